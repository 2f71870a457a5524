package client

import (
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/status"
)

// FieldError is a fault in a request: a path such as "instance.links[3].target", and the cause.
type FieldError struct {
	Field       string
	Description string
}

// FieldErrors returns what the server found wrong with a request, and nil for any other error.
func FieldErrors(err error) []FieldError {
	var faults []FieldError
	for _, detail := range status.Convert(err).Details() {
		if request, ok := detail.(*errdetails.BadRequest); ok {
			for _, fault := range request.GetFieldViolations() {
				faults = append(faults, FieldError{fault.GetField(), fault.GetDescription()})
			}
		}
	}
	return faults
}

// Reason returns the server's stable word for the cause, such as "QUEUE_FULL"; "" if it gave none.
func Reason(err error) string {
	for _, detail := range status.Convert(err).Details() {
		if info, ok := detail.(*errdetails.ErrorInfo); ok {
			return info.GetReason()
		}
	}
	return ""
}

// retryHint returns how long the server asks to wait before a retry, if it does.
func retryHint(err error) (time.Duration, bool) {
	for _, detail := range status.Convert(err).Details() {
		if retry, ok := detail.(*errdetails.RetryInfo); ok {
			return retry.GetRetryDelay().AsDuration(), true
		}
	}
	return 0, false
}
