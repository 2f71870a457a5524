import { randomUUID } from "node:crypto";
import type { SecureClientSessionOptions } from "node:http2";

import type { MessageInitShape as Init } from "@bufbuild/protobuf";
import { type Client as Stub, Code, ConnectError, createClient, type Interceptor } from "@connectrpc/connect";
import { createGrpcTransport, Http2SessionManager } from "@connectrpc/connect-node";

import { Operations } from "./generated/google/longrunning/operations_pb.js";
import * as api from "./generated/meshwright/v1/planner_service_pb.js";
import { unpack, type Update } from "./operations.js";
import { Attempts, type CallOptions } from "./retries.js";

export type { CallOptions };

const LARGEST_MESSAGE = 2 ** 31 - 1; // protobuf's own limit
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export interface ClientOptions {
  /** Use TLS: `{}` trusts the public authorities; `ca`, `cert` and `key` are PEM. */
  tls?: SecureClientSessionOptions;
  /** A bearer token. Beyond loopback it needs `tls`. */
  token?: string;
  /** How often a call is repeated while the server is away or busy. The default is 10. */
  retries?: number;
}

/** Calls a server at HOST:PORT. A failure throws a `ConnectError`. */
export class Client {
  readonly #session: Http2SessionManager;
  readonly #planner: Stub<typeof api.PlannerService>;
  readonly #operations: Stub<typeof Operations>;
  readonly #retries: number;

  constructor(address: string, { tls, token, retries = 10 }: ClientOptions = {}) {
    const baseUrl = `${tls ? "https" : "http"}://${address}`;
    if (token && !/^[!-~]+$/.test(token)) {
      throw new Error("a token holds only ASCII signs, with no space or line break");
    }
    if (token && !tls && !LOOPBACK.test(new URL(baseUrl).hostname)) {
      throw new Error(`a token is sent to ${address} only over TLS: pass the tls option`);
    }
    const authorise: Interceptor = (next) => (request) => {
      if (token) request.header.set("authorization", `Bearer ${token}`);
      return next(request);
    };
    // Pings notice a dead connection in a quiet watch.
    this.#session = new Http2SessionManager(baseUrl, { pingIntervalMs: 30_000 }, tls);
    const transport = createGrpcTransport({
      baseUrl,
      sessionManager: this.#session,
      interceptors: [authorise],
      readMaxBytes: LARGEST_MESSAGE,
    });
    this.#planner = createClient(api.PlannerService, transport);
    this.#operations = createClient(Operations, transport);
    this.#retries = retries;
  }

  /** Ends the connection. Jobs go on. */
  close(): void {
    this.#session.abort();
  }

  /** Finds the cheapest design, or the best one just before the timeout. */
  solve(request: Init<typeof api.SolveRequestSchema>, options?: CallOptions) {
    return this.#call(this.#planner.solve, request, options);
  }

  /** Tells whether given equipment survives. */
  evaluate(request: Init<typeof api.EvaluateRequestSchema>, options?: CallOptions) {
    return this.#call(this.#planner.evaluate, request, options);
  }

  /** Runs a study and waits for it. */
  compare(request: Init<typeof api.CompareRequestSchema>, options?: CallOptions) {
    return this.#call(this.#planner.compare, request, options);
  }

  /** Plans several periods together, and waits for the schedule. */
  grow(request: Init<typeof api.GrowRequestSchema>, options?: CallOptions) {
    return this.#call(this.#planner.grow, request, options);
  }

  /** Lists every problem in an instance. */
  validateInstance(request: Init<typeof api.ValidateInstanceRequestSchema>, options?: CallOptions) {
    return this.#call(this.#planner.validateInstance, request, options);
  }

  /** Turns the bytes of a file in any supported format into an instance. */
  importInstance(request: Init<typeof api.ImportInstanceRequestSchema>, options?: CallOptions) {
    return this.#call(this.#planner.importInstance, request, options);
  }

  /** Stores a solve as a durable job, and returns the operation's name. */
  async startSolve(request: Init<typeof api.StartSolveRequestSchema>, options?: CallOptions) {
    return (await this.#call(this.#planner.startSolve, repeatable(request), options)).name;
  }

  /** Stores a study as durable jobs, and returns the operation's name. */
  async startStudy(request: Init<typeof api.StartStudyRequestSchema>, options?: CallOptions) {
    return (await this.#call(this.#planner.startStudy, repeatable(request), options)).name;
  }

  /** Stores a growth plan as a durable job, and returns the operation's name. */
  async startGrow(request: Init<typeof api.StartGrowRequestSchema>, options?: CallOptions) {
    return (await this.#call(this.#planner.startGrow, repeatable(request), options)).name;
  }

  /** Returns the equipment and paths behind one cell of a finished study. */
  getCellDesign(request: Init<typeof api.GetCellDesignRequestSchema>, options?: CallOptions) {
    return this.#call(this.#planner.getCellDesign, request, options);
  }

  /** Returns an operation as it stands. */
  async get(name: string, options?: CallOptions): Promise<Update> {
    return unpack(await this.#call(this.#operations.getOperation, { name }, options));
  }

  /**
   * Yields the caller's operations. The timeout is for each page. With `omitResults` the pages stay
   * small. An operator can list those of `allCallers`, which always come without results.
   */
  async *operations(options: CallOptions & { omitResults?: boolean; allCallers?: boolean } = {}): AsyncGenerator<Update> {
    const { omitResults, allCallers } = options;
    let pageToken = "";
    do {
      const page =
        omitResults || allCallers
          ? await this.#call(this.#planner.listOperationSummaries, { pageToken, allCallers }, options)
          : await this.#call(this.#operations.listOperations, { pageToken }, options);
      yield* page.operations.map((operation) => unpack(operation));
      pageToken = page.nextPageToken;
    } while (pageToken);
  }

  /** Asks a job to stop. It then ends with its best result so far, which `wait` returns. */
  async cancel(name: string, options?: CallOptions): Promise<void> {
    await this.#call(this.#operations.cancelOperation, { name }, options);
  }

  /** Deletes an operation and its result. */
  async delete(name: string, options?: CallOptions): Promise<void> {
    await this.#call(this.#operations.deleteOperation, { name }, options);
  }

  /**
   * Yields an operation after each change until it is done, resuming after lost connections.
   * With `omitDesigns`, only the last update holds one. A job that fails throws its error.
   */
  async *watch(name: string, options: CallOptions & { omitDesigns?: boolean } = {}): AsyncGenerator<Update> {
    const request = { name, omitDesigns: options.omitDesigns, knownDesignRevision: 0 };
    for await (const { operation, design } of this.#resuming(request, options)) {
      if (!operation) continue;
      const update = unpack(operation, design);
      if (update.error) throw update.error;
      if (design) request.knownDesignRevision = update.metadata.designRevision;
      yield update;
      if (update.done) return;
    }
  }

  /** Returns an operation once it is done. */
  async wait(name: string, options?: CallOptions): Promise<Update> {
    let last!: Update;
    for await (last of this.watch(name, { ...options, omitDesigns: true }));
    return last;
  }

  async *#resuming(request: Init<typeof api.WatchOperationRequestSchema>, options: CallOptions) {
    const attempts = new Attempts(this.#retries, options);
    for (;;) {
      // Leaving a loop does not end its stream, which would hold a watcher's place on the server.
      const leave = new AbortController();
      const signal = AbortSignal.any(options.signal ? [leave.signal, options.signal] : [leave.signal]);
      try {
        for await (const response of this.#planner.watchOperation(request, { ...attempts.next(), signal })) {
          attempts.succeeded();
          yield response;
        }
        throw new ConnectError("the watch ended early", Code.Unavailable);
      } catch (error) {
        await attempts.pauseAfter(error);
      } finally {
        leave.abort();
      }
    }
  }

  async #call<Request, Response>(
    method: (request: Request, options: CallOptions) => Promise<Response>,
    request: Request,
    options: CallOptions = {},
  ): Promise<Response> {
    const attempts = new Attempts(this.#retries, options);
    for (;;) {
      try {
        return await method(request, attempts.next());
      } catch (error) {
        await attempts.pauseAfter(error);
      }
    }
  }
}

/** Returns a copy with a `requestId`, so that a retry cannot start a second job. */
function repeatable<Request extends { requestId?: string }>(request: Request): Request {
  return { ...request, requestId: request.requestId || randomUUID() };
}
