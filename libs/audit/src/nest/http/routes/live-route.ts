import { Logger, ServiceUnavailableException } from '@nestjs/common';
import { messageOf } from '../../../errors/audit.error.js';
import { runInScope } from '../../../context/scope.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import { EntryDecoder } from '../../../trail/decoding/entry-decoder.js';
import type { EntryRow } from '../../../trail/reading/entry-query.js';
import { toExactJson } from '../../../trail/decoding/exact-json.js';
import type { AuditEntry } from '../../../trail/entry.js';
import { type AuditCriteria, checkFilter } from '../../../trail/filter.js';
import { changesField, rowMatches } from '../../../trail/reading/row-matcher.js';
import { type PreparedSearch, prepareSearch } from '../../../trail/search/prepared-search.js';
import { type Access, type RoutedRequest, targetOfQuery } from '../access.js';
import { EventStream } from '../event-stream.js';
import type { LiveOptions } from '../http.options.js';
import { LIVE_PARAMETERS, parseQuery } from '../query-string.js';
import { asHttp } from '../responses.js';
import { eventIdOf, type LivePosition, livePositions } from './live-position.js';

const BATCH_SIZE = 200;
const KEEP_ALIVE_MS = 15_000;

interface Subscription {
  readonly search: PreparedSearch;
  /** Each entry table has one position. */
  readonly positions: readonly LivePosition[];
}

/** An entry as JSON. Of its changes only the paths are kept, for the `field` filter. */
interface Written {
  readonly text: Buffer;
  readonly changes: Record<string, null>;
}

const written = (entry: AuditEntry): Written => ({
  text: Buffer.from(toExactJson(entry)),
  changes: Object.fromEntries(Object.keys(entry.changes).map((path) => [path, null])),
});

async function isWanted(
  row: EntryRow,
  source: AuditedDataSource,
  { match, restriction = {}, test }: PreparedSearch,
): Promise<boolean> {
  if (!rowMatches(row, match) || !rowMatches(row, restriction)) return false;
  return !test || (await test.passes([row], source, source.dataSource.manager))[0]!;
}

/** `GET /audit/live`. Each client has a position of its own, which it carries as the id of its last event. */
export class LiveRoute {
  private readonly streams = new Set<EventStream>();
  /** Clients at one position share their rows, and so the work of decoding. */
  private readonly texts = new WeakMap<EntryRow, Promise<Written>>();
  /** The streams of all tenants, which share `maxClients`. */
  private readonly clients: Set<EventStream>;
  private isClosed: boolean;

  constructor(
    private readonly registry: AuditRegistry,
    private readonly access: Access,
    private readonly pollInterval: number,
    private readonly options: LiveOptions = {},
    parent?: LiveRoute,
  ) {
    this.clients = parent?.clients ?? new Set();
    this.isClosed = parent?.isClosed ?? false;
  }

  /** Resolves once the stream is open, so that no interceptor's timeout ends it. */
  async open(request: RoutedRequest, response: unknown): Promise<void> {
    const { maxClients = 1000, stallTimeout = 10_000, lifetime = 300_000 } = this.options;
    const target = targetOfQuery(request);
    const restriction = await this.access.authorize(request, 'read', target);
    const subscription = await asHttp(target.type, () => this.subscribe(request, restriction));
    if (this.clients.size >= maxClients)
      throw new ServiceUnavailableException('This server takes no more live clients.');
    const stream = new EventStream(response, stallTimeout);
    // After an error status, a browser would not try again on another replica.
    if (this.isClosed) return stream.end();
    this.streams.add(stream);
    this.clients.add(stream);
    // The stream expires so that the client has to connect, and pass the guards, again.
    const expiry = setTimeout(() => stream.end(), lifetime);
    void runInScope({}, () => this.serve(stream, subscription))
      .catch((error: unknown) => {
        if (!stream.signal.aborted) new Logger('Audit').warn(`A live stream has ended: ${messageOf(error)}`);
      })
      .finally(() => {
        clearTimeout(expiry);
        stream.end();
        this.streams.delete(stream);
        this.clients.delete(stream);
      });
  }

  close(): void {
    this.isClosed = true;
    for (const stream of this.streams) stream.end();
  }

  private async subscribe(request: RoutedRequest, restriction: AuditCriteria = {}): Promise<Subscription> {
    const { lastEventId, ...filter } = parseQuery<AuditCriteria & { lastEventId?: string }>(
      request.url,
      LIVE_PARAMETERS,
    );
    checkFilter(filter);
    const search = await prepareSearch(this.registry, filter, restriction);
    const sources = this.registry.stores();
    if (sources.length === 0) this.registry.sources()[0]!.requireStore();
    const given = request.headers['last-event-id'] || lastEventId;
    return { search, positions: await livePositions(sources, given) };
  }

  private async serve(stream: EventStream, { search, positions }: Subscription): Promise<void> {
    const eventId = (): string => eventIdOf(positions);
    for (let nextKeepAlive = 0; !stream.signal.aborted;) {
      for (const position of positions) {
        const rows = await position.read(BATCH_SIZE);
        const { source, tailer } = position;
        // The first keep-alive lets a client resume that loses the connection before any event.
        if (performance.now() >= nextKeepAlive) {
          await stream.send(eventId());
          nextKeepAlive = performance.now() + KEEP_ALIVE_MS;
        }
        for (const row of rows) {
          if (stream.signal.aborted) return;
          const entry = (await isWanted(row, source, search)) && (await this.textOf(row, source));
          tailer.position.add(Number(row.id));
          if (entry && [search.match, search.restriction ?? {}].every((match) => changesField(entry, match)))
            await stream.send(eventId(), entry.text);
        }
      }
      const { tailer } = positions.find((one) => !one.tailer.isCaughtUp) ?? positions[0]!;
      await tailer.rest(this.pollInterval, stream.signal);
    }
  }

  private textOf(row: EntryRow, source: AuditedDataSource): Promise<Written> {
    const decode = (): Promise<AuditEntry[]> =>
      new EntryDecoder(this.registry.writersOf(source), source.dataSource.manager).decodeAll([row]);
    const text = this.texts.get(row) ?? decode().then(([entry]) => written(entry!));
    this.texts.set(row, text);
    return text;
  }
}
