import type { QueryRunner } from 'typeorm';
import type { OnStatement, Watch } from '../../../adapters/outgoing.js';
import type { Hook, Proceed } from '../../../adapters/typeorm/hooks.js';
import { encodingOnce, type WriteContext } from '../context.js';

/** How a context travels ahead of a statement. */
export interface Carriage<Lead> {
  readonly watch: Watch<Lead>;
  readonly encode: (context: WriteContext) => string;
  /** What goes ahead of a statement's final text. `encoded` is absent while no statement is waiting for a context. */
  readonly leadOf: (encoded: string | undefined, text: string, runner: QueryRunner) => Lead | undefined;
}

/** A connection keeps here the listener of the query runner that has it now. */
const LISTENER = Symbol('listens to statements');

/** A query runner keeps its `Traffic` here. Most runners serve one call, and a WeakMap of them would cost more. */
const TRAFFIC = Symbol('unfinished statements');

/** The unfinished statements of one query runner. It outlives a carrier, because a data source can be set up anew meanwhile. */
class Traffic {
  /** The carrier that listens to the runner's connection. */
  listener?: object;
  private count = 0;
  /** The encoded context and the parameters of the first statement since the runner was idle. */
  private first?: string;
  private firstParameters?: unknown;
  /** These are kept only while statements overlap. `byParameters` is null for an array that has served several contexts. */
  private overlap?: { counts: Map<string, number>; byParameters: WeakMap<object, string | null> };

  static of(runner: QueryRunner & { [TRAFFIC]?: Traffic }): Traffic {
    return (runner[TRAFFIC] ??= new Traffic());
  }

  begin(encoded: string, parameters: unknown): void {
    if (this.count++ === 0) {
      this.first = encoded;
      this.firstParameters = parameters;
      return;
    }
    if (!this.overlap) this.note(this.first!, this.firstParameters);
    this.note(encoded, parameters);
  }

  end(encoded: string): void {
    if (--this.count === 0) return void (this.first = this.firstParameters = this.overlap = undefined);
    const { counts } = this.overlap!;
    const left = counts.get(encoded)! - 1;
    if (left > 0) counts.set(encoded, left);
    else counts.delete(encoded);
  }

  /** The encoded context of the statement that the driver is taking. It is null where that cannot be told. */
  contextOf(parameters: unknown, running: () => string): string | null | undefined {
    if (!this.overlap) return this.first;
    const { counts, byParameters } = this.overlap;
    if (counts.size < 2) return counts.keys().next().value;
    // Several scopes share the connection. The parameters tell best, because a wrapper with a queue of its own may send
    // from another asynchronous context. A context that no unfinished statement has is such a mix-up.
    const own = byParameters.get(parameters as object) ?? running();
    return counts.has(own) ? own : null;
  }

  private note(encoded: string, parameters: unknown): void {
    const { counts, byParameters } = (this.overlap ??= { counts: new Map(), byParameters: new WeakMap() });
    counts.set(encoded, (counts.get(encoded) ?? 0) + 1);
    if (!Array.isArray(parameters)) return;
    const earlier = byParameters.get(parameters);
    byParameters.set(parameters, earlier === undefined || earlier === encoded ? encoded : null);
  }
}

/**
 * Takes a context from TypeORM's query runner to the driver beside the statement, and joins the two only as they are
 * sent. So the context comes first whatever other tools add, and no logger, error or tracer sees it. It is never
 * looked for in the text, where a user's words could pose as it.
 */
export class ContextCarrier<Lead> {
  private readonly encode: (context: WriteContext) => string;

  constructor(
    private readonly context: () => WriteContext,
    private readonly carriage: Carriage<Lead>,
  ) {
    this.encode = encodingOnce(carriage.encode);
  }

  /** The hook for `connect`, which TypeORM awaits before each statement. */
  readonly connect: Hook<QueryRunner> = (runner, proceed, args) => {
    const connecting = proceed(...args) as Promise<object>;
    if (Traffic.of(runner).listener === this) return connecting;
    return connecting.then((connection) => {
      this.listen(runner, connection);
      return connection;
    });
  };

  /** Gives the context to the statement that `send` sends on the runner's connection. `args` are its text and parameters. */
  carry(runner: QueryRunner, context: WriteContext, send: Proceed, args: unknown[]): Promise<unknown> {
    const traffic = Traffic.of(runner);
    const encoded = this.encode(context);
    const fail = (error: unknown): never => {
      traffic.end(encoded);
      throw error;
    };
    traffic.begin(encoded, args[1]);
    try {
      // This makes one promise, where `await` or `finally` would make two or more.
      return Promise.resolve(send(...args)).then((result) => (traffic.end(encoded), result), fail);
    } catch (error) {
      return fail(error);
    }
  }

  private readonly running = (): string => this.encode(this.context());

  private listen(runner: QueryRunner, connection: { [LISTENER]?: OnStatement<Lead> }): void {
    if (!connection[LISTENER])
      this.carriage.watch(connection, (parameters) => connection[LISTENER]!(parameters));
    const traffic = Traffic.of(runner);
    connection[LISTENER] = (parameters) => {
      const found = traffic.contextOf(parameters, this.running);
      const encoded = found === null ? this.encode({ actor: null }) : found;
      return (text) => this.carriage.leadOf(encoded, text, runner);
    };
    traffic.listener = this;
  }
}
