package ingest

import (
	"cmp"
	"slices"

	"example.com/indexflow/engine/market"
)

// These are splits whose name says which way the ratio must go.
const bonusIssue, reverseSplit = "bonus", "reverse-split"

// actionNames are the normalised names that vendors and ISO 15022 give to each
// type. A scrip dividend is not among them, as it may be cash or shares.
var actionNames = map[string][]string{
	string(market.Dividend): words(`div dividends cashdividend cashdiv ordinarydividend regulardividend regularcash
		regularcashdividend interimdividend finaldividend quarterlydividend monthlydividend annualdividend
		incomedistribution cashdistribution dvca dividende 配当`),
	string(market.SpecialDividend): words(`specialcash specialcashdividend specialdiv extradividend
		extraordinarydividend specialdistribution returnofcapital capitalreturn capitalrepayment repaymentofcapital
		capitaldistribution capd sonderdividende`),
	string(market.Split): words(`stocksplit sharesplit stocksplits splits forwardsplit forwardstocksplit subdivision
		sharesubdivision splf aktiensplit 株式分割`),
	bonusIssue: words(`bonus bonusissue bonusshares stockdividend stockdiv sharedividend scripissue capitalisationissue
		capitalizationissue bonu dvse`),
	reverseSplit: words(`reverse reversesplit reversestocksplit reversesharesplit consolidation shareconsolidation
		stockconsolidation splr 株式併合`),
	string(market.Rights):    words("rightsissue rightsoffering rightsoffer rightissue entitlementoffer rhts"),
	string(market.SpinOff):   words("spinout demerger soff"),
	string(market.Merger):    words("acquisition acquired acquiredby takeover merged cashmerger stockmerger mrgr"),
	string(market.Delisting): words("delist delisted dlst"),
	string(market.Rename): words("renamed tickerchange symbolchange idchange " +
		"codechange identifierchange"),
}

// dividendKinds are the further names that a file of dividends has for them.
var dividendKinds = map[string][]string{
	string(market.Dividend): words(`cash regular ordinary normal interim final quarterly monthly annual semiannual
		income cd 1stinterim 2ndinterim 3rdinterim 4thinterim`),
	string(market.SpecialDividend): words("special extra extraordinary onetime oneoff sc"),
}

// lookUpName returns the key that lists a name, or "".
func lookUpName(names map[string][]string, name string) string {
	name = normalise(name)
	for key, listed := range names {
		if slices.Contains(listed, name) {
			return key
		}
	}
	return ""
}

func spellAction(s string) (string, error) {
	if kind := cmp.Or(lookUpName(actionNames, s), lookUpName(dividendKinds, s)); kind != "" {
		return kind, nil
	}
	return oneOf(market.ActionTypes...)(s)
}
