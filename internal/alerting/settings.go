package alerting

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"

	"example.com/indexflow/internal/mail"
	"example.com/indexflow/internal/model"
)

// The variables that say where alerts go.
const (
	EnvWebhook      = "INDEXFLOW_ALERT_WEBHOOK"
	EnvDestinations = "INDEXFLOW_ALERT_DESTINATIONS"
)

// The destinations that need no file.
const (
	webhookDestination model.AlertDestination = "webhook"
	logDestination     model.AlertDestination = "log"
)

var (
	destinationName = regexp.MustCompile(`^[a-z0-9][a-z0-9-]{0,62}$`)
	rulebookPattern = regexp.MustCompile(`^[A-Za-z0-9*_-]+$`)
	// A rulebook may read INDEXFLOW_SECRET_ variables, so these have another prefix.
	secretVariable = regexp.MustCompile(`^\$\{(INDEXFLOW_ALERT_[A-Za-z0-9_]+)\}$`)
)

// entry is a destination as the file has it.
type entry struct {
	Name      model.AlertDestination `yaml:"name"`
	Webhook   string                 `yaml:"webhook"`
	Email     []string               `yaml:"email"`
	Kinds     []model.AlertKind      `yaml:"kinds"`
	Rulebooks []string               `yaml:"rulebooks"`
	Otherwise bool                   `yaml:"otherwise"`
}

// Load returns the routes for a webhook that gets every alert and for a file of destinations.
// Either may be empty, and with neither, alerts are only logged.
func Load(webhookAddress, file string, getenv func(string) string) (Routes, error) {
	var routes Routes
	if webhookAddress != "" {
		send, err := toWebhook(webhookAddress)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", EnvWebhook, err)
		}
		routes = append(routes, Destination{Name: webhookDestination, Send: send})
	}
	if file == "" && len(routes) == 0 {
		return Routes{{Name: logDestination, Send: toNobody}}, nil
	}
	if file == "" {
		return routes, nil
	}
	listed, err := readFile(file, getenv)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", EnvDestinations, err)
	}
	routes = append(routes, listed...)
	if !slices.ContainsFunc(routes, Destination.hasNoConditions) {
		return nil, fmt.Errorf("%s: %s: some alerts would reach no one; add a destination with `otherwise: true`, "+
			"which gets what no other wants", EnvDestinations, file)
	}
	return routes, nil
}

func readFile(file string, getenv func(string) string) (Routes, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("%w; give the path of a YAML file of destinations", err)
	}
	var document struct {
		Destinations []ast.Node `yaml:"destinations"`
	}
	if err := yaml.UnmarshalWithOptions(text, &document, yaml.Strict()); err != nil {
		return nil, inFile(file, err)
	}
	if len(document.Destinations) == 0 {
		return nil, fmt.Errorf("%s: there is no destination; list them under `destinations:`", file)
	}
	var routes Routes
	for _, node := range document.Destinations {
		if node == nil {
			return nil, fmt.Errorf("%s: an item of the list is empty; fill it in or remove it", file)
		}
		var e entry
		if err := yaml.NodeToValue(node, &e, yaml.Strict()); err != nil {
			return nil, inFile(file, err)
		}
		destination, err := e.destination(routes.Names(), getenv)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, node.GetToken().Position.Line, err)
		}
		routes = append(routes, destination)
	}
	return routes, nil
}

// inFile words an error of YAML without the lines around it, which may hold a secret.
func inFile(file string, err error) error {
	const remedy = "`destinations` is a list, whose items have name, webhook or email, and any of kinds, " +
		"rulebooks and otherwise; email, kinds and rulebooks are lists"
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return fmt.Errorf("%s:%d: %s; %s", file, syntax.GetToken().Position.Line, syntax.GetMessage(), remedy)
	}
	return fmt.Errorf("%s: it is not valid YAML; %s", file, remedy)
}

func (e entry) destination(taken []model.AlertDestination, getenv func(string) string) (Destination, error) {
	if !destinationName.MatchString(string(e.Name)) {
		return Destination{}, errors.New("give the destination a name of lower-case letters, digits and hyphens")
	}
	if slices.Contains(taken, e.Name) || e.Name == webhookDestination || e.Name == logDestination {
		return Destination{}, fmt.Errorf("the name %s is taken; give this destination another", e.Name)
	}
	if err := e.checkChoice(); err != nil {
		return Destination{}, fmt.Errorf("destination %s: %w", e.Name, err)
	}
	send, err := e.channel(getenv)
	if err != nil {
		return Destination{}, fmt.Errorf("destination %s: %w", e.Name, err)
	}
	return Destination{Name: e.Name, Send: send, kinds: e.Kinds, rulebooks: e.Rulebooks, otherwise: e.Otherwise}, nil
}

func (e entry) checkChoice() error {
	if e.Otherwise && len(e.Kinds)+len(e.Rulebooks) > 0 {
		return errors.New("`otherwise` takes whatever no other destination wants, so remove its kinds and rulebooks")
	}
	if e.Kinds != nil && len(e.Kinds) == 0 || e.Rulebooks != nil && len(e.Rulebooks) == 0 {
		return errors.New("a list is empty; name what it should get, or remove the key to get all")
	}
	for _, kind := range e.Kinds {
		if err := CheckKind(kind); err != nil {
			return err
		}
	}
	for _, pattern := range e.Rulebooks {
		if !rulebookPattern.MatchString(pattern) {
			return fmt.Errorf(`%q is no rulebook's id; write one such as moat, or a pattern like "equity-*"`, pattern)
		}
	}
	return nil
}

func (e entry) channel(getenv func(string) string) (sendFunc, error) {
	if (e.Webhook == "") == (len(e.Email) == 0) {
		return nil, errors.New("give it either a webhook or a list of addresses under email")
	}
	if e.Webhook != "" {
		variable := secretVariable.FindStringSubmatch(e.Webhook)
		if variable == nil {
			return nil, errors.New("a webhook's address is a secret; put it in a variable, and write " +
				"${INDEXFLOW_ALERT_NAME} here")
		}
		address := getenv(variable[1])
		if address == "" {
			return nil, fmt.Errorf("%s is not set; set it to the webhook's address", variable[1])
		}
		return toWebhook(address)
	}
	for _, address := range e.Email {
		if err := mail.CheckAddress(address); err != nil {
			return nil, err
		}
	}
	server, err := mail.FromEnvironment(getenv)
	if err != nil {
		return nil, err
	}
	return toMailboxes(server, e.Name, e.Email), nil
}
