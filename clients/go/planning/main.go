// 1+1 for directed traffic, growth, and a study's designs: go run ./planning HOST:PORT NETWORK_FILE
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"google.golang.org/protobuf/proto"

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
	if len(os.Args) != 3 {
		log.Fatal("usage: planning HOST:PORT NETWORK_FILE")
	}
	ctx, planner := context.Background(), must(client.Dial(os.Args[1], client.Options{}))
	defer planner.Close()
	file := &pb.Source{Name: os.Args[2], Content: must(os.ReadFile(os.Args[2]))}
	instance := must(planner.ImportInstance(ctx, &pb.ImportInstanceRequest{File: file})).Instance

	periods := []*pb.Period{{Scale: proto.Float64(0)}, {Scale: proto.Float64(1)}}
	plan := &pb.GrowthPlan{Periods: periods, Discount: 0.25}
	now := must(planner.Grow(ctx, &pb.GrowRequest{Instance: instance, Plan: plan})).Schedule
	job := must(planner.StartGrow(ctx, &pb.StartGrowRequest{Instance: instance, Plan: plan})).Name
	later := must(planner.Wait(ctx, job)).Schedule
	fmt.Printf("growth: %.0f as a call, %.0f as a job\n", now.Cost, later.Cost)

	instance.Directed = true
	instance.Matrices = []*pb.TrafficMatrix{{Id: "night", Values: map[string]float64{instance.Demands[0].Id: 8}}}
	axes := &pb.StudyPlan{
		Restorations: []pb.Restoration{pb.Restoration_RESTORATION_DEDICATED},
		DemandScales: []float64{1},
		Base:         &pb.Scenario{Routing: pb.Routing_ROUTING_SINGLE_PATH},
	}
	study := must(planner.StartStudy(ctx, &pb.StartStudyRequest{Instance: instance, Plan: axes})).Name
	must(planner.Wait(ctx, study))
	cell := &pb.GetCellDesignRequest{Name: study, Which: &pb.GetCellDesignRequest_Cell{Cell: 1}}
	design := must(planner.GetCellDesign(ctx, cell)).Design
	night := design.Matrices[0].Working[0]
	fmt.Printf("1+1: %.0f; at night %.0f\n", design.Cost, night.Flow)
	fmt.Printf("links of the pair: %d\n", len(night.Links)+len(night.BackupLinks))

	newest := must(planner.ListOperationSummaries(ctx, &pb.ListOperationSummariesRequest{})).Operations[0]
	metadata := must(newest.Metadata.UnmarshalNew()).(*pb.OperationMetadata)
	result := map[bool]string{true: "a", false: "no"}[newest.GetResponse() != nil]
	fmt.Printf("listed: %d solves, %s result\n", metadata.SolvesDone, result)
	_, err := planner.Wait(ctx, "operations/unknown")
	fmt.Printf("refused: %s\n", client.Reason(err))
}
