package sample

import (
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/identifier"
)

// nextCodes returns the ISIN, SEDOL, CUSIP and FIGI of another security. Their check digits are
// right, and they are plainly made up: ZZ is no country, and the numbers are those left to users.
func (w *world) nextCodes() []string {
	w.coded++
	return []string{
		identifier.ISIN.Complete(fmt.Sprintf("ZZMADEU%04d", w.coded)),
		identifier.SEDOL.Complete(fmt.Sprintf("9Z%04d", w.coded)),
		identifier.CUSIP.Complete(fmt.Sprintf("99%04dZZ", w.coded)),
		identifier.FIGI.Complete(fmt.Sprintf("ZZGMDP%05d", w.coded)),
	}
}

// addListed adds a security with its codes, a ticker, and the market identifier code for no market.
func (w *world) addListed(id market.ID, codes []string, description ...string) {
	ticker := "ZZ" + strings.ReplaceAll(string(id), "-", "")
	w.securities.add(slices.Concat([]string{string(id)}, description, codes, []string{ticker, "XXXX"})...)
}
