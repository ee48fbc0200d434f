package rulebook

import (
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine"
)

const twoIndexes = head + "  - {id: world, cash: {rate: R}}\n  - {id: europe, cash: {rate: R}}\ndeliveries:\n"

func TestAMistakenDeliveryIsOneProblemOnItsLine(t *testing.T) {
	const first = "  - {name: first, indexes: all, bucket: {url: /out/first}}\n"
	const folder = ", bucket: {url: /out/x}"
	const hostKey = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOMqqnkVzrm0SdG6UOoqKLsabgH5C9okWi0dh2l9GKJl"
	for keys, want := range map[string]string{
		"indexes: [wrold]" + folder:                         "did you mean world?",
		"indexes: [world.PR.USD]" + folder:                  "not of a series",
		"indexes: []" + folder:                              "the list is empty",
		"indexes: world" + folder:                           "all",
		"indexes: [all]" + folder:                           "without brackets",
		"indexes: null" + folder:                            "the key indexes is missing",
		"index: [world]" + folder:                           "did you mean indexes?",
		"indexes: all, files: []" + folder:                  "the list is empty",
		"indexes: all, files: [level.csv]" + folder:         "levels.csv",
		"indexes: all, within: 0s" + folder:                 "above zero",
		"indexes: all":                                      "it has no channel",
		"indexes: all, email: {to: [a@b.test]}" + folder:    "two channels",
		"indexes: all, bucket: {url: 'file:///out/first/'}": "goes to the same place",
		"indexes: all, bucket: {url: out}":                  "absolute path",
		"indexes: all, email: {to: [nobody]}":               "not one email address",

		"indexes: all, bucket: {url: 's3://b', endpoint: 'https://s'}":                   "not sent to another store",
		"indexes: all, webhook: {url: 'https://x.test', secret: hunter2}":                "would see this",
		"indexes: all, webhook: {url: 'https://x.test', secret: '${PGPASSWORD}'}":        "INDEXFLOW_SECRET_NAME",
		"indexes: all, webhook: {url: 'http://x.test', secret: '${INDEXFLOW_SECRET_A}'}": "use https://",
		"indexes: all, sftp: {url: 'sftp://me@x.test/in', key: '${INDEXFLOW_SECRET_A}'}": "host_key is missing",

		"indexes: all, sftp: {url: 'sftp://me@x.test/in', password: hunter2, host_key: " + hostKey + "}": "would see",
	} {
		problems := problemsOf(t, twoIndexes+first+"  - {name: second, "+keys+"}\n")
		if got := problems.Error(); len(problems) != 1 || problems[0].Line != 10 ||
			!strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s gives %q, want %q on line 10", keys, got, want)
		}
	}
	if got := problemsOf(t, twoIndexes+first+first).Error(); !strings.Contains(got, "has this name") {
		t.Errorf("a doubled name gives %q", got)
	}
}

func TestDeliveriesAreSettingsByName(t *testing.T) {
	book, err := Parse("b.yaml", []byte(twoIndexes+"  - {name: fund, indexes: all, email: {to: [a@b.test]}}\n"+
		"  - {name: bank, indexes: [world], bucket: {url: /out}}\n"))
	if err != nil {
		t.Fatal(err)
	}
	if got := book.IndexesOf(book.Delivery("fund")); !slices.Equal(got, []engine.IndexID{"europe", "world"}) {
		t.Errorf("all is %v", got)
	}
	settings := book.Settings()
	for key, want := range map[string]string{
		"deliveries.fund.indexes":  "all",
		"deliveries.fund.email.to": "[a@b.test]",
		"deliveries.bank.indexes":  "[world]",
		"deliveries.bank.within":   "15m0s",
	} {
		if settings[key] != want {
			t.Errorf("%s is %q, want %q", key, settings[key], want)
		}
	}
}
