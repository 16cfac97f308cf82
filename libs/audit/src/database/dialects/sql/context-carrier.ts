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

// All carriers share these two, because a data source can be set up anew while statements are on their way.
/** For each query runner, the encoded contexts of its unfinished statements, and how many have each. */
const unfinished = new WeakMap<QueryRunner, Map<string, number>>();
/** The encoded context of each array of parameters. It is null for one that has served several. */
const byParameters = new WeakMap<object, string | null>();

/**
 * Takes a context from TypeORM's query runner to the driver beside the statement, and joins the two only as they are
 * sent. So the context comes first whatever other tools add, and no logger, error or tracer sees it. It is never
 * looked for in the text, where a user's words could pose as it.
 */
export class ContextCarrier<Lead> {
  private readonly connected = new WeakSet<QueryRunner>();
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
    if (this.connected.has(runner)) return connecting;
    return connecting.then((connection) => {
      this.listen(runner, connection);
      return connection;
    });
  };

  /** Gives the context to the statement that `send` sends on the runner's connection. `args` are its text and parameters. */
  async carry(runner: QueryRunner, context: WriteContext, send: Proceed, args: unknown[]): Promise<unknown> {
    const [encoded, parameters] = [this.encode(context), args[1]];
    if (Array.isArray(parameters)) {
      const earlier = byParameters.get(parameters);
      byParameters.set(parameters, earlier === undefined || earlier === encoded ? encoded : null);
    }
    let counts = unfinished.get(runner);
    if (!counts) unfinished.set(runner, (counts = new Map<string, number>()));
    counts.set(encoded, (counts.get(encoded) ?? 0) + 1);
    try {
      return await send(...args);
    } finally {
      const left = counts.get(encoded)! - 1;
      if (left > 0) counts.set(encoded, left);
      else counts.delete(encoded);
    }
  }

  private listen(runner: QueryRunner, connection: { [LISTENER]?: OnStatement<Lead> }): void {
    if (!connection[LISTENER])
      this.carriage.watch(connection, (parameters) => connection[LISTENER]!(parameters));
    connection[LISTENER] = (parameters) => {
      const encoded = this.contextOfSender(runner, parameters);
      return (text) => this.carriage.leadOf(encoded, text, runner);
    };
    this.connected.add(runner);
  }

  private contextOfSender(runner: QueryRunner, parameters: unknown): string | undefined {
    const counts = unfinished.get(runner);
    if (!counts || counts.size < 2) return counts?.keys().next().value;
    // Several scopes share the connection. The parameters tell best, because a wrapper with a queue of its own may send
    // from another asynchronous context. A context that no unfinished statement has is such a mix-up, and names nobody.
    const own = byParameters.get(parameters as object) ?? this.encode(this.context());
    return counts.has(own) ? own : this.encode({ actor: null });
  }
}
