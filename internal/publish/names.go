package publish

// The files that deliveries treat in a way of their own.
const (
	HistoryName       = "history.csv"
	AnnouncementsName = "notices.csv"
	NoticeName        = "notice.md"
)
