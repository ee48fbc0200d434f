package channel

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/secret"
	"example.com/indexflow/internal/webaddress"
)

const (
	postTimeout = 2 * time.Minute
	// shortestSigningKey is in bytes.
	shortestSigningKey = 16
)

// Webhook posts each revision, files and all, signed as standardwebhooks.com specifies.
// It carries no link, since whatever a link led to would hold other indexes too.
type Webhook struct {
	URL      string     `yaml:"url" required:"true" doc:"The https:// address that takes the posts."`
	Secret   secret.Ref `yaml:"secret" required:"true" doc:"The secret that signs each post, as ${INDEXFLOW_SECRET_NAME}."`
	MaxBytes int64      `yaml:"max_bytes" doc:"The most bytes of files in one post."`
}

// SetDefaults sets what the keys leave out.
func (w *Webhook) SetDefaults() { w.MaxBytes = 32 << 20 }

// Validate implements Channel.
func (w *Webhook) Validate() error {
	_, err := parseWebAddress(w.URL)
	problems := []error{under("url", err), under("secret", w.Secret.Check()), checkMaxBytes(w.MaxBytes)}
	if w.Secret == "" {
		problems = append(problems, fmt.Errorf("secret is empty: write ${%sNAME}", secret.Prefix))
	}
	return errors.Join(problems...)
}

// Destination implements Channel.
func (w *Webhook) Destination() string { return w.URL }

// Open implements Channel.
func (w *Webhook) Open(_ context.Context, worker Worker) (Sender, error) {
	text, err := worker.Secrets.Read(w.Secret)
	if err != nil {
		return nil, err
	}
	key := []byte(text)
	// The specification writes a key as this prefix and base64.
	if encoded, found := strings.CutPrefix(text, "whsec_"); found {
		key, err = base64.StdEncoding.DecodeString(encoded)
	}
	if err != nil || len(key) < shortestSigningKey {
		return nil, fmt.Errorf("%s must be a key of at least %d bytes, such as whsec_ followed by what "+
			"`openssl rand -base64 32` prints", w.Secret, shortestSigningKey)
	}
	return &webhookSender{Webhook: w, key: key}, nil
}

type webhookSender struct {
	*Webhook
	key []byte
}

// post is the body of a request. Its keys never change.
type post struct {
	Type        string           `json:"type"`
	Rulebook    model.RulebookID `json:"rulebook"`
	Folder      string           `json:"folder"`
	Revision    int              `json:"revision"`
	Path        string           `json:"path"`
	Restatement string           `json:"restatement,omitempty"`
	Files       []postedFile     `json:"files"`
}

type postedFile struct {
	Name    string `json:"name"`
	Content string `json:"content"`
}

func (s *webhookSender) Send(ctx context.Context, parcel *Parcel) error {
	if err := parcel.checkFits(s.MaxBytes); err != nil {
		return err
	}
	body, err := encodePost(parcel)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.URL, bytes.NewReader(body))
	if err != nil {
		return err
	}
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "indexflow")
	request.Header.Set("Webhook-Id", parcel.Key)
	request.Header.Set("Webhook-Timestamp", timestamp)
	request.Header.Set("Webhook-Signature", sign(s.key, parcel.Key, timestamp, body))
	// A redirect would hand the files to an address that no one has approved.
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	reply, err := client.Do(request)
	if err != nil {
		cause, _ := webaddress.Explain(err)
		return errors.New(cause)
	}
	defer reply.Body.Close()
	return checkReply(reply.StatusCode)
}

func encodePost(parcel *Parcel) ([]byte, error) {
	body := post{
		Type:        "revision.published",
		Rulebook:    parcel.Rulebook,
		Folder:      parcel.Folder,
		Revision:    parcel.Revision,
		Path:        parcel.Path,
		Restatement: parcel.Restatement,
	}
	for _, file := range parcel.InOrder() {
		content, err := io.ReadAll(file.Reader())
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", file.Name, err)
		}
		body.Files = append(body.Files, postedFile{Name: file.Name, Content: string(content)})
	}
	return json.Marshal(body)
}

// sign returns "v1," and the base64 of HMAC-SHA256(key, id + "." + timestamp + "." + body).
func sign(key []byte, id, timestamp string, body []byte) string {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + timestamp + "."))
	mac.Write(body)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

func checkReply(code int) error {
	status := webaddress.Status(code)
	switch {
	case code/100 == 2:
		return nil
	case code/100 == 3:
		return fmt.Errorf("it answered %s, and redirects are not followed: give its final address", status)
	case code == http.StatusRequestEntityTooLarge:
		return model.Permanentf("it answered %s: have it take larger posts, or deliver by sftp or bucket", status)
	default:
		return fmt.Errorf("it answered %s", status)
	}
}

func (*webhookSender) Close() {}
