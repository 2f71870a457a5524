import { setTimeout as sleep } from "node:timers/promises";

import { durationMs } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";

import { RetryInfoSchema } from "./generated/google/rpc/error_details_pb.js";

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 10_000;

export interface CallOptions {
  /** The deadline, for all attempts together. A solve returns its best design just before it. */
  timeoutMs?: number;
  /** Aborts the call. A job goes on: `cancel` stops that. */
  signal?: AbortSignal;
}

/** The failures in a row of one call, and the deadline that all its attempts share. */
export class Attempts {
  #failures = 0;
  readonly #deadline: number;

  constructor(
    private readonly retries: number,
    private readonly options: CallOptions,
  ) {
    this.#deadline = performance.now() + (options.timeoutMs ?? Infinity);
  }

  /** The options of the next attempt. */
  next(): CallOptions {
    const left = Math.max(1, Math.ceil(this.#deadline - performance.now()));
    return { signal: this.options.signal, timeoutMs: left === Infinity ? undefined : left };
  }

  /** Notes that the server has answered, so that a long watch never runs out of retries. */
  succeeded(): void {
    this.#failures = 0;
  }

  /** Waits until the next attempt is due, or throws the failure if none is. */
  async pauseAfter(failure: unknown): Promise<void> {
    const error = ConnectError.from(failure);
    const hint = error.findDetails(RetryInfoSchema)[0]?.retryDelay;
    const busy = error.code === Code.ResourceExhausted && hint !== undefined;
    const backoff = Math.min(FIRST_PAUSE_MS * 2 ** this.#failures++, LONGEST_PAUSE_MS);
    // The jitter keeps callers that were refused together from coming back together.
    const pause = Math.max(backoff, hint ? durationMs(hint) : 0) * (1 + 0.3 * Math.random());
    const spent = this.#failures > this.retries || performance.now() + pause >= this.#deadline;
    if (spent || !(busy || this.#isOutage(error))) throw error;
    await sleep(pause, undefined, { signal: this.options.signal }).catch((reason) => {
      throw ConnectError.from(reason, Code.Canceled);
    });
  }

  /** Connect gives a broken connection several codes, but only a server's answer has a status. */
  #isOutage(error: ConnectError): boolean {
    if (this.options.signal?.aborted) return false;
    const broken = [Code.Aborted, Code.Canceled, Code.Internal].includes(error.code);
    return error.code === Code.Unavailable || (broken && !error.metadata.has("grpc-status"));
  }
}
