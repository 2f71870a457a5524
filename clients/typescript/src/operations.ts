import { create } from "@bufbuild/protobuf";
import { anyUnpack } from "@bufbuild/protobuf/wkt";
import type { ConnectError } from "@connectrpc/connect";

import { jobError } from "./errors.js";
import type { Operation } from "./generated/google/longrunning/operations_pb.js";
import type { Design } from "./generated/meshwright/v1/design_pb.js";
import type { Schedule } from "./generated/meshwright/v1/growth_pb.js";
import { type OperationMetadata, OperationMetadataSchema } from "./generated/meshwright/v1/operation_pb.js";
import {
  CompareResponseSchema,
  GrowResponseSchema,
  SolveResponseSchema,
} from "./generated/meshwright/v1/planner_service_pb.js";
import type { Study } from "./generated/meshwright/v1/study_pb.js";

/** An operation as it stands. */
export interface Update {
  name: string;
  done: boolean;
  metadata: OperationMetadata;
  /** A solve's result once it is done; before that, in a watch, each better design. */
  design?: Design;
  /** A study's result once it is done. */
  study?: Study;
  /** A growth plan's result once it is done. */
  schedule?: Schedule;
  /** What cut the work short, other than the request's limits. */
  warnings: string[];
  /** Why the job failed, if it did. */
  error?: ConnectError;
}

/** Returns the update for an operation, with the design that a watch sent beside it. */
export function unpack({ name, done, metadata, result }: Operation, design?: Design): Update {
  const response = result.case === "response" ? result.value : undefined;
  const solved = response && anyUnpack(response, SolveResponseSchema);
  const compared = response && anyUnpack(response, CompareResponseSchema);
  const grown = response && anyUnpack(response, GrowResponseSchema);
  return {
    name,
    done,
    metadata: (metadata && anyUnpack(metadata, OperationMetadataSchema)) ?? create(OperationMetadataSchema),
    design: solved?.design ?? design,
    study: compared?.study,
    schedule: grown?.schedule,
    warnings: (solved ?? compared ?? grown)?.warnings ?? [],
    error: result.case === "error" ? jobError(result.value) : undefined,
  };
}
