package client

import (
	"context"
	"io"

	longrunningpb "cloud.google.com/go/longrunning/autogen/longrunningpb"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "meshwright/client/meshwrightv1"
)

// Update is an operation as it stands.
type Update struct {
	Done     bool
	Metadata *pb.OperationMetadata
	// Design is a solve's result once it is done; before that, each better design, or nil.
	Design *pb.Design
	// Study is a study's result once it is done.
	Study *pb.Study
	// Warnings says what cut the work short, other than the request's limits.
	Warnings []string
	// Schedule is a growth plan's result once it is done.
	Schedule *pb.Schedule
}

// Cancel asks a job to stop. It then ends with its best result so far, which Wait returns.
func (c *Client) Cancel(ctx context.Context, name string) error {
	_, err := c.CancelOperation(ctx, &longrunningpb.CancelOperationRequest{Name: name})
	return err
}

// Watch calls see after each change of an operation, resuming after lost connections, and returns
// the last update once it is done. The error of a job that fails is returned like that of a call.
func (c *Client) Watch(ctx context.Context, name string, see func(*Update)) (*Update, error) {
	return c.follow(ctx, &pb.WatchOperationRequest{Name: name}, see)
}

// Wait returns an operation once it is done.
func (c *Client) Wait(ctx context.Context, name string) (*Update, error) {
	return c.follow(ctx, &pb.WatchOperationRequest{Name: name, OmitDesigns: true}, func(*Update) {})
}

func (c *Client) follow(ctx context.Context, request *pb.WatchOperationRequest, see func(*Update)) (*Update, error) {
	ctx, leave := context.WithCancel(ctx)
	defer leave()
	for failures := 0; ; failures++ {
		stream, err := c.WatchOperation(ctx, request)
		for err == nil {
			var response *pb.WatchOperationResponse
			if response, err = stream.Recv(); err != nil {
				break
			}
			failures = 0
			update, err := unpack(response)
			if err != nil {
				return nil, err
			}
			if update.Design != nil {
				request.KnownDesignRevision = update.Metadata.GetDesignRevision()
			}
			if see(update); update.Done {
				return update, nil
			}
		}
		if err == io.EOF {
			err = status.Error(codes.Unavailable, "the watch ended early")
		}
		if err = c.pauseAfter(ctx, err, failures); err != nil {
			return nil, err
		}
	}
}

func unpack(response *pb.WatchOperationResponse) (*Update, error) {
	operation := response.GetOperation()
	if failure := operation.GetError(); failure != nil {
		return nil, status.ErrorProto(failure)
	}
	update := &Update{Done: operation.GetDone(), Metadata: &pb.OperationMetadata{}, Design: response.GetDesign()}
	if err := operation.GetMetadata().UnmarshalTo(update.Metadata); err != nil || !update.Done {
		return update, err
	}
	result, err := operation.GetResponse().UnmarshalNew()
	switch result := result.(type) {
	case *pb.SolveResponse:
		update.Design, update.Warnings = result.GetDesign(), result.GetWarnings()
	case *pb.CompareResponse:
		update.Study, update.Warnings = result.GetStudy(), result.GetWarnings()
	case *pb.GrowResponse:
		update.Schedule, update.Warnings = result.GetSchedule(), result.GetWarnings()
	}
	return update, err
}
