package client

import (
	"context"
	cryptorand "crypto/rand"
	"encoding/hex"
	"math"
	"math/rand"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

const (
	firstPause   = 200 * time.Millisecond
	longestPause = 10 * time.Second
)

// retry is the interceptor of every unary call.
func (c *Client) retry(ctx context.Context, method string, request, reply interface{},
	conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	request, err := repeatable(request)
	for failures := 0; err == nil; failures++ {
		if err = invoke(ctx, method, request, reply, conn, options...); err == nil {
			return nil
		}
		err = c.pauseAfter(ctx, err, failures)
	}
	return err
}

// pauseAfter waits until the next attempt is due and returns nil, or returns an error if none is.
func (c *Client) pauseAfter(ctx context.Context, err error, earlierFailures int) error {
	hint, hinted := retryHint(err)
	code := status.Code(err)
	passing := code == codes.Unavailable || code == codes.ResourceExhausted && hinted
	backoff := math.Min(math.Ldexp(float64(firstPause), earlierFailures), float64(longestPause))
	// The jitter keeps callers that were refused together from coming back together.
	pause := time.Duration(math.Max(backoff, float64(hint)) * (1 + 0.3*rand.Float64()))
	deadline, limited := ctx.Deadline()
	if !passing || earlierFailures >= c.retries || limited && time.Until(deadline) <= pause {
		return err
	}
	select {
	case <-time.After(pause):
		return nil
	case <-ctx.Done():
		return status.FromContextError(ctx.Err()).Err()
	}
}

// repeatable fills in a copy's empty request_id, so that a retry cannot start a second job.
func repeatable(request interface{}) (interface{}, error) {
	if start, ok := request.(interface{ GetRequestId() string }); !ok || start.GetRequestId() != "" {
		return request, nil
	}
	id := make([]byte, 16)
	if _, err := cryptorand.Read(id); err != nil {
		return nil, err
	}
	original := request.(proto.Message)
	start := original.ProtoReflect().New()
	proto.Merge(start.Interface(), original)
	field := start.Descriptor().Fields().ByName("request_id")
	start.Set(field, protoreflect.ValueOfString(hex.EncodeToString(id)))
	return start.Interface(), nil
}
