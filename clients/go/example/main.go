// Solve, watch, cancel, and read a field error: go run ./example HOST:PORT NETWORK_FILE [CA.pem]
package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log"
	"os"
	"time"

	"meshwright/client"
	pb "meshwright/client/meshwrightv1"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: example HOST:PORT NETWORK_FILE [CA.pem]")
	}
	ctx, stop := context.WithTimeout(context.Background(), 5*time.Minute)
	defer stop()
	options := client.Options{Token: os.Getenv("MESHWRIGHT_TOKEN")}
	if len(os.Args) > 3 {
		options.TLS = &tls.Config{RootCAs: x509.NewCertPool()}
		options.TLS.RootCAs.AppendCertsFromPEM(must(os.ReadFile(os.Args[3])))
	}
	planner := must(client.Dial(os.Args[1], options))
	defer planner.Close()

	file := &pb.Source{Name: os.Args[2], Content: must(os.ReadFile(os.Args[2]))}
	instance := must(planner.ImportInstance(ctx, &pb.ImportInstanceRequest{File: file})).Instance
	scenario := &pb.Scenario{Restoration: pb.Restoration_RESTORATION_STUB_RELEASE}

	design := must(planner.Solve(ctx, &pb.SolveRequest{Instance: instance, Scenario: scenario})).Design
	fmt.Printf("solved: %v at %.0f\n", design.Status, design.Cost)

	job := &pb.StartSolveRequest{Instance: instance, Scenario: scenario}
	last := must(planner.Watch(ctx, must(planner.StartSolve(ctx, job)).Name, func(update *client.Update) {
		if update.Design != nil && !update.Done {
			fmt.Printf("improved: %.0f\n", update.Design.Cost)
		}
	}))
	fmt.Printf("finished: %.0f\n", last.Design.Cost)

	name := must(planner.StartSolve(ctx, job)).Name
	if err := planner.Cancel(ctx, name); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("cancelled: %v\n", must(planner.Wait(ctx, name)).Design.Status)

	instance.Links[0].Target = "Atlantis"
	_, err := planner.Solve(ctx, &pb.SolveRequest{Instance: instance})
	faults := client.FieldErrors(err)
	if faults == nil {
		log.Fatalf("expected a field error, got: %v", err)
	}
	for _, fault := range faults {
		fmt.Printf("refused: %s: %s\n", fault.Field, fault.Description)
	}
}
