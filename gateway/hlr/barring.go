package hlr

import (
	"context"
	"crypto/subtle"

	"github.com/mapgw/mapgw/gateway/internal/isd"
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The subscriber's control of call barring (TS 23.088), and its password (TS 23.011).

// maxWrongPasswords is how many wrong attempts in a row are forgiven.
const maxWrongPasswords = 3

// activateBarring activates one program in the place of the others of its direction, or deactivates any.
func activateBarring(p *subscriber.Profile, c control, active bool) (*gsmmap.SSInfo, error) {
	if active && isd.Programs[c.code] == "" {
		return nil, gsmmap.ErrIllegalSSOperation
	}
	off := c.code
	if active {
		if off = gsmmap.SSCodeBarringOfOutgoingCalls; !isd.Covers(off, c.code) {
			off = gsmmap.SSCodeBarringOfIncomingCalls
		}
	}
	targets, err := c.targets(p)
	info := &gsmmap.CallBarringInfo{SSCode: &c.code}
	for _, g := range targets {
		for code := gsmmap.SSCodeBAOC; code <= gsmmap.SSCodeBICRoam; code++ {
			if program := isd.Programs[code]; program != "" && isd.Covers(off, code) {
				services.SetBarring(p, subscriber.Barring{Program: program, Service: g, Inactive: !active || code != c.code})
			}
		}
		info.CallBarringFeatureList = append(info.CallBarringFeatureList,
			gsmmap.CallBarringFeature{BasicService: basicServiceCode(g), SSStatus: new(isd.Status(active))})
	}
	return &gsmmap.SSInfo{CallBarringInfo: info}, err
}

func getPassword(ctx context.Context, d *gsmmap.Dialogue, guidance gsmmap.GuidanceInfo) (subscriber.Password, error) {
	password, err := d.GetPassword(ctx, &guidance)
	if err != nil {
		return "", systemFailure(gsmmap.NetworkResourceVLR)
	}
	return subscriber.Password(*password), nil
}

// checkPassword asks for the password, if the subscriber has one, and counts a wrong one.
func (h *HLR) checkPassword(ctx context.Context, d *gsmmap.Dialogue, r *subscriber.Record) error {
	if r.Auth.Password == "" {
		return nil
	}
	if r.Auth.WrongPasswords > maxWrongPasswords {
		return gsmmap.ErrNumberOfPWAttemptsViolation
	}
	given, err := getPassword(ctx, d, gsmmap.GuidanceInfoEnterPW)
	if err != nil {
		return err
	}
	r, err = h.update(ctx, r.IMSI, func(r *subscriber.Record) error {
		switch a := &r.Auth; {
		case a.WrongPasswords > maxWrongPasswords:
		case subtle.ConstantTimeCompare([]byte(given), []byte(a.Password)) == 1:
			a.WrongPasswords = 0
		default:
			a.WrongPasswords++
		}
		return nil
	})
	switch {
	case err != nil || r.Auth.WrongPasswords == 0:
		return err
	case r.Auth.WrongPasswords > maxWrongPasswords:
		return gsmmap.ErrNumberOfPWAttemptsViolation
	}
	return gsmmap.ErrNegativePWCheck
}

// registerPassword is the process Register_Password_HLR (TS 29.002 22.8).
func (h *HLR) registerPassword(ctx context.Context, d *gsmmap.Dialogue, code *gsmmap.SSCode) (*gsmmap.Password, error) {
	r, err := h.controlled(ctx, d, gsmmap.OpRegisterPassword)
	switch {
	case err != nil:
		return nil, err
	case *code != gsmmap.SSCodeAllSS && !(control{code: *code}).isBarring():
		return nil, gsmmap.ErrUnexpectedDataValue
	case r.Auth.Password == "" || locked(r, gsmmap.SSCodeAllBarringSS):
		return nil, gsmmap.ErrSSSubscriptionViolation
	}
	if err := h.checkPassword(ctx, d, r); err != nil {
		return nil, err
	}
	password, err := getPassword(ctx, d, gsmmap.GuidanceInfoEnterNewPW)
	if err != nil {
		return nil, err
	}
	if r.Auth.Password = password; password == "" || r.Validate() != nil {
		return nil, gsmmap.ErrPWRegistrationFailure.With(new(gsmmap.PWRegistrationFailureCauseInvalidFormat))
	}
	again, err := getPassword(ctx, d, gsmmap.GuidanceInfoEnterNewPWAgain)
	if err != nil {
		return nil, err
	}
	if again != password {
		return nil, gsmmap.ErrPWRegistrationFailure.With(new(gsmmap.PWRegistrationFailureCauseNewPasswordsMismatch))
	}
	_, err = h.update(ctx, r.IMSI, func(r *subscriber.Record) error {
		r.Auth.Password = password
		return nil
	})
	return new(gsmmap.Password(password)), err
}
