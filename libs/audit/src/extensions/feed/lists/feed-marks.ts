import { AuditError } from '../../../errors/audit.error.js';
import { shortHash } from '../../../database/dialects/sql/sql-text.js';
import {
  committed,
  encodeLandmark,
  findAgain,
  type Landmark,
  lastIdBefore,
  parseLandmark,
} from '../../../database/positions/landmark.js';
import { evaluate, type RedisConnection, WRITE_TIMEOUT_MS } from '../../redis/connection.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import { SetbackWatch } from '../../../trail/setback-watch.js';
import { MOVE_MARK } from './list-scripts.js';

/**
 * A mark is the id up to which Redis has been given the entries, and is stored beside the items. If Redis loses its
 * last writes, or everything, the mark goes back with them and tells from where to feed it again. A landmark
 * beside the mark tells when it is the database that has gone back.
 */
export class FeedMarks {
  private readonly known = new Map<AuditedDataSource, { mark: string; losses: number }>();

  constructor(
    private readonly redis: RedisConnection,
    private readonly prefix: string,
    private readonly processor: string,
  ) {}

  /** Calls `rewind` with the mark, or `undefined` for none, unless Redis is known to hold what it was given. */
  async check(source: AuditedDataSource, rewind: (mark: number | undefined) => Promise<void>): Promise<void> {
    const { losses } = this.redis;
    if (this.known.get(source)?.losses === losses) return;
    const [mark, landmarkText] = await this.redis.call(WRITE_TIMEOUT_MS, (client) =>
      Promise.all([client.get(this.keyOf(source)), client.get(this.keyOf(source, 'landmark'))]),
    );
    const lastKept = await lastKeptId(source, parseLandmark(landmarkText ?? ''));
    await rewind(/^\d+$/.test(mark ?? '') ? Math.min(Number(mark), lastKept) : undefined);
    this.known.set(source, { mark: mark ?? '', losses });
  }

  /** Moves the mark to `id`. `expiresAt` is when the batch's last item expires, or 0 for never. */
  async move(source: AuditedDataSource, id: number, expiresAt: number, landmark: Landmark): Promise<void> {
    const known = this.known.get(source);
    const isKnown = (): boolean => known?.losses === this.redis.losses;
    this.known.delete(source);
    const [hasMoved] = !isKnown()
      ? []
      : await this.redis.call(WRITE_TIMEOUT_MS, (client) =>
          Promise.all([
            evaluate(client, MOVE_MARK, [this.keyOf(source)], [known!.mark, id, expiresAt]),
            evaluate(
              client,
              MOVE_MARK,
              [this.keyOf(source, 'landmark')],
              ['*', encodeLandmark(landmark), expiresAt],
            ),
          ]),
        );
    if (!isKnown()) throw new AuditError('UNAVAILABLE', 'The connection to Redis was lost during a batch.');
    // A mark that did not move has expired or was lost, so the next `check` rewinds.
    if (Number(hasMoved) === 1) this.known.set(source, { mark: String(id), losses: known!.losses });
  }

  private keyOf({ name, dataSource: { driver }, settings }: AuditedDataSource, kind = 'mark'): string {
    return `${this.prefix}${kind}:${this.processor}:${shortHash(name, driver.database ?? '', driver.schema ?? '', settings.table)}`;
  }
}

/** The id up to which a mark with this landmark still speaks of the entries that the database has. */
async function lastKeptId(source: AuditedDataSource, landmark: Landmark | undefined): Promise<number> {
  const entryStore = source.requireStore();
  const query = committed(entryStore);
  if (!landmark || (await findAgain(entryStore, query, landmark))) return Infinity;
  SetbackWatch.of(source).reportLost(landmark, 'the feed');
  return lastIdBefore(entryStore, query, new Date(landmark.at));
}
