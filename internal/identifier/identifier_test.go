package identifier_test

import (
	"strings"
	"testing"

	"example.com/indexflow/internal/identifier"
)

// These are codes of listed securities, such as Apple, Microsoft, IBM, BAE Systems and Alphabet.
var published = map[*identifier.Scheme]string{
	identifier.ISIN:  "US0378331005 US5949181045 GB0002634946 AU0000XVGZA3 DE000BAY0017 JP3633400001 US02079K3059",
	identifier.SEDOL: "0263494 2046251 2588173 B0YBKJ7 B0YBLH2 BYVY8G0",
	identifier.CUSIP: "037833100 594918104 38259P508 17275R102 68389X105 02079K305",
	identifier.FIGI:  "BBG000B9XRY4 BBG000BLNNH6 BBG000BPH459 BBG001S5N8V8",
}

func TestPublishedCodesAreValidWithTheirOwnCheckDigitAlone(t *testing.T) {
	for scheme, codes := range published {
		for code := range strings.FieldsSeq(codes) {
			for digit := '0'; digit <= '9'; digit++ {
				tried := code[:len(code)-1] + string(digit)
				if !scheme.Fits(tried) || scheme.Valid(tried) != (tried == code) {
					t.Errorf("%s %s: valid is %v, and the published code is %s",
						scheme.Name, tried, scheme.Valid(tried), code)
				}
			}
		}
	}
}

func TestACodeOfAnotherFormDoesNotFit(t *testing.T) {
	for scheme, codes := range map[*identifier.Scheme][]string{
		identifier.ISIN:  {"", "US037833100", "US03783310055", "120378331005", "US037833100X", "us0378331005"},
		identifier.SEDOL: {"263494", "A0YBKJ7", "02634944"},
		identifier.CUSIP: {"37833100", "3.78E+07", "03783310X"},
		identifier.FIGI:  {"US0378331005", "BBX000B9XRY4", "BBG000A9XRY4"},
	} {
		for _, code := range codes {
			if scheme.Fits(code) || scheme.Valid(code) {
				t.Errorf("%q passes for a %s", code, scheme.Name)
			}
		}
	}
}
