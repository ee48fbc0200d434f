package model

// UploadShare is one worker's share of the files of some rulebooks' pending revisions. Number runs from 1 to Of.
type UploadShare struct {
	Rulebooks []RulebookID `json:"Rulebooks"`
	Number    int          `json:"Number"`
	Of        int          `json:"Of"`
}
