// Package client calls the Meshwright network planning service. The messages are in
// package meshwrightv1.
package client

import (
	"context"
	"crypto/tls"
	"errors"
	"math"
	"net"
	"time"

	longrunningpb "cloud.google.com/go/longrunning/autogen/longrunningpb"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"

	pb "meshwright/client/meshwrightv1"
)

// Options says how to reach a server. The zero value suits one on loopback.
type Options struct {
	// TLS turns TLS on. An empty configuration trusts the public authorities.
	TLS *tls.Config
	// Token is a bearer token. Beyond loopback it needs TLS.
	Token string
	// Retries is how often a call is repeated while the server is away or busy.
	// 0 means 10; a negative number means never.
	Retries int
}

// Client has every call of the service and of google.longrunning.Operations. Each unary call is
// retried within its context's deadline, and one that starts a job never starts it twice.
type Client struct {
	pb.PlannerServiceClient
	longrunningpb.OperationsClient
	conn    *grpc.ClientConn
	retries int
}

// Dial returns a client of the server at HOST:PORT. It connects in the background.
func Dial(address string, options Options) (*Client, error) {
	c := &Client{retries: options.Retries}
	if c.retries == 0 {
		c.retries = 10
	}
	security := grpc.WithInsecure() // its successor is missing from Debian 12's gRPC
	if options.TLS != nil {
		security = grpc.WithTransportCredentials(credentials.NewTLS(options.TLS))
	} else if options.Token != "" && !isLoopback(address) {
		return nil, errors.New("a token is sent to " + address + " only over TLS: set Options.TLS")
	}
	reconnect := backoff.DefaultConfig
	reconnect.MaxDelay = 2 * time.Second
	conn, err := grpc.Dial(address, security,
		grpc.WithPerRPCCredentials(bearer(options.Token)),
		grpc.WithUnaryInterceptor(c.retry),
		// A design can far exceed the default of 4 MiB.
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)),
		// Pings notice a dead connection in a quiet watch.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 30 * time.Second}),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: 20 * time.Second}),
	)
	if err != nil {
		return nil, err
	}
	c.conn = conn
	c.PlannerServiceClient = pb.NewPlannerServiceClient(conn)
	c.OperationsClient = longrunningpb.NewOperationsClient(conn)
	return c, nil
}

// Close ends the connection. Jobs go on.
func (c *Client) Close() error {
	return c.conn.Close()
}

func isLoopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	return host == "localhost" || net.ParseIP(host).IsLoopback()
}

type bearer string

func (token bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	if token == "" {
		return nil, nil
	}
	return map[string]string{"authorization": "Bearer " + string(token)}, nil
}

// RequireTransportSecurity is false because Dial has its own rule, which allows loopback.
func (bearer) RequireTransportSecurity() bool {
	return false
}
