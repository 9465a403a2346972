package lab

import (
	"cmp"
	"context"

	"github.com/mapgw/mapgw/internal/mmi"
	gsmmap "github.com/mapgw/mapgw/map"
)

// startMenu gives the service centre's node a USSD application with two steps, which answers *150#.
func (l *Lab) startMenu() error {
	n := l.Node("smsc")
	if n == nil {
		return nil
	}
	ep, err := n.MAP(ssnSCF)
	if err == nil {
		ep.HandleOperation(gsmmap.OpProcessUnstructuredSSRequest, menu)
	}
	return err
}

func menu(ctx context.Context, d *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
	ask := func(text string) (string, error) {
		question, err := mmi.Argument(text)
		if err != nil {
			return "", err
		}
		reply, err := d.Invoke(ctx, gsmmap.OpUnstructuredSSRequest, question)
		if err != nil {
			return "", err
		}
		return mmi.Text(reply)
	}
	switch choice, err := ask("1 My number\n2 Echo"); {
	case err != nil:
		return nil, gsmmap.ErrSystemFailure
	case choice == "1":
		return mmi.Result(cmp.Or(arg.(*gsmmap.USSDArg).MSISDN.Digits(), "You have no number"))
	case choice != "2":
		return mmi.Result("There is no such choice")
	}
	text, err := ask("Say something")
	if err != nil {
		return nil, gsmmap.ErrSystemFailure
	}
	return mmi.Result(text)
}
