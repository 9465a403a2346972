package gogen

import (
	"regexp"
	"slices"
	"strings"
)

// initialisms are the words that Go writes in capitals.
var initialisms = strings.Fields(`
	AAA ADS AMBR AMF AOCC AOCI APN ASCI ATI ATM ATSI AUTN AUTS BAIC BAOC BCSM BIC BMSC BMUEF BOIC BSF BSS BSSMAP
	CCBS CD CF CFB CFNRC CFNRY CFU CGI CK CKSN CLI CLIP CLIR CMI CNAP COLP COLR CS CSCF CSG CSI CSS CUG CW DFC
	DL DP DTMF ECT EIR EMLPP EPLMN EPS ETS GAN GERAN GGSN GMLC GMSC GPRS GSM HLR HO HSPA IAB ICS ID IK IMEI IMEISV
	IMS IMSI IP ISR IST KASME KSI LAC LAI LCLS LCS LIPA LMSI LMU LR LSA LTE MAH MBMS MC MCEF MCI MDT MG MGW MLC MM
	MME MNP MNRF MNRG MO MOLR MPS MS MSC MSISDN MSRN MT MTRF MW MWD NA NAEA NPDB NPLR NR NSAPI ODB OMC PCS PCSCF
	PDN PDP PGW PLMN PPR PS PSI PVLR PW RAB RAN RANAP RAND RAT RAU RFSP RNC RSS RUF SAI SC SGSN SGW SIP SIPTO SLR SM
	SMS SMSF SRES SRVCC SS STN TEID TIF TMSI TPDU UDUB UE UESBI UMTS URI URL USSD UTRAN UU UUI UUS VBS VCSG VGCS VK
	VLR VMSC VPLMN VSRVCC VSTK VT WLAN XRES`)

// capInitialisms are more, which the released names of package gsmmap do not follow.
var capInitialisms = strings.Fields("BOR SCF SRF")

// renamed holds the types whose own names would clash or say too little. One that
// is written in a field's place is listed under the enclosing type and the field.
var renamed = map[string]string{
	"MAP-GR-DataTypes.RequestedInfo": "GroupCallRequestedInfo",
	"MAP-DialogueInformation.Reason": "RefuseReason",

	"CAP-U-ABORT-Data.CAP-U-ABORT-REASON":                             "AbortReason",
	"CAMEL-FCISMSBillingChargingCharacteristics.fCIBCCCAMELsequence1": "FCISMSBCCCAMELsequence1",
	"MessageID.text":                "MessageText",
	"cancelFailedParameter.problem": "CancelProblem",
}

var wordPattern = regexp.MustCompile(`[A-Z]?[a-z]+|[A-Z]|[0-9]+`)

// goName returns the exported Go name for an ASN.1 name.
func (g *generator) goName(name string) string {
	if rest, ok := strings.CutPrefix(name, "or-"); ok { // optimal routeing, not the conjunction
		name = "OR-" + rest
	}
	name = strings.TrimPrefix(strings.TrimPrefix(name, "MAP-"), "map-")
	var b strings.Builder
	for _, word := range wordPattern.FindAllString(name, -1) {
		upper := strings.ToUpper(word)
		if slices.Contains(initialisms, upper) || g.pkg == "cap" && slices.Contains(capInitialisms, upper) {
			b.WriteString(upper)
		} else {
			b.WriteString(upper[:1] + word[1:])
		}
	}
	return b.String()
}

// constantName returns the Go name of one of a type's named values.
func (g *generator) constantName(typeName, value string) string {
	if typeName == "LegType" { // leg1 and leg2 say it all
		return g.goName(value)
	}
	return typeName + g.goName(value)
}

// namesTable returns the name of the variable that holds a type's value names.
func namesTable(typeName string) string {
	return "namesOf" + strings.ToUpper(typeName[:1]) + typeName[1:]
}

// fileStem returns the name of the Go file for a module, without its extension.
func fileStem(prefix, module string) string {
	name := strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(strings.TrimPrefix(module, "MAP-"), "CAP-"), "-", "_"))
	if prefix != "" {
		name = prefix + "_" + name
	}
	return "gen_" + name
}
