package local

import (
	"context"
	"fmt"
	"net/http"

	uiserver "github.com/temporalio/ui-server/v2/server"
	uiconfig "github.com/temporalio/ui-server/v2/server/config"
	"github.com/temporalio/ui-server/v2/server/server_options"
	"go.temporal.io/sdk/client"
)

func (s *Stack) startUI(ctx context.Context) error {
	server := uiserver.NewServer(server_options.WithConfigProvider(&uiconfig.Config{
		TemporalGRPCAddress: s.ports.address(frontendPort),
		Host:                loopback,
		Port:                s.ports.of[uiPort],
		EnableUI:            true,
		DefaultNamespace:    client.DefaultNamespace,
		DisableNewsFetch:    true,
		HideLogs:            true,
		CORS:                uiconfig.CORS{CookieInsecure: true}, // it is served without TLS
	}))
	go func() { s.fail(explain("Temporal's web UI failed", server.Start())) }()
	s.onStop(func() error {
		server.Stop()
		return nil
	})
	s.record.TemporalUIURL = "http://" + s.ports.address(uiPort)
	return await(ctx, s.uiAnswers)
}

func (s *Stack) uiAnswers(ctx context.Context) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet,
		s.record.TemporalUIURL+"/api/v1/namespaces/"+client.DefaultNamespace, nil)
	if err != nil {
		return err
	}
	request.Close = true
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	if reply.StatusCode != http.StatusOK {
		return fmt.Errorf("it answers %s", reply.Status)
	}
	return nil
}
