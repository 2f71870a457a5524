import { ConnectError } from "@connectrpc/connect";

import { BadRequestSchema, ErrorInfoSchema } from "./generated/google/rpc/error_details_pb.js";
import type { Status } from "./generated/google/rpc/status_pb.js";

/** A fault in a request: a path such as `instance.links[3].target`, and the cause. */
export interface FieldError {
  field: string;
  description: string;
}

/** Returns what the server found wrong with a request; nothing for any other error. */
export function fieldErrors(error: unknown): FieldError[] {
  return ConnectError.from(error)
    .findDetails(BadRequestSchema)
    .flatMap((details) => details.fieldViolations)
    .map(({ field, description }) => ({ field, description }));
}

/** Returns the server's stable word for the cause, such as "QUEUE_FULL"; "" if it gave none. */
export function errorReason(error: unknown): string {
  return ConnectError.from(error).findDetails(ErrorInfoSchema)[0]?.reason ?? "";
}

/** Returns a failed job's status as the error that a failed call would give. */
export function jobError(status: Status): ConnectError {
  const error = new ConnectError(status.message, status.code);
  error.details = status.details.map(({ typeUrl, value }) => ({
    type: typeUrl.slice(typeUrl.lastIndexOf("/") + 1),
    value,
  }));
  return error;
}
