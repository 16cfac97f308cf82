import {
  anchored,
  committed,
  encodeLandmark,
  findAgain,
  type Landmark,
  lastIdBefore,
  parseLandmark,
} from '../../../database/positions/landmark.js';
import { Position } from '../../../database/positions/position.js';
import { positionNow } from '../../../database/positions/starting-points.js';
import { AuditError } from '../../../errors/audit.error.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import { EntryTailer, Setback } from '../../../trail/entry-tailer.js';
import type { EntryRow } from '../../../trail/reading/entry-query.js';
import { SetbackWatch } from '../../../trail/setback-watch.js';

/** An event's id must fit a header. With more holes, a client that resumes gets some entries twice. */
const MAX_HOLES = 100;

type Place = { position: Position; landmark?: Landmark };

/** Where a live client is in one entry table. It goes back when the database does. */
export class LivePosition {
  tailer!: EntryTailer;

  private constructor(readonly source: AuditedDataSource) {}

  static async open(source: AuditedDataSource, given?: Place): Promise<LivePosition> {
    const own = new LivePosition(source);
    await own.moveTo(given ?? { position: await positionNow(source.entryStore!) });
    return own;
  }

  async read(most: number): Promise<readonly EntryRow[]> {
    try {
      return await this.tailer.read(most);
    } catch (error) {
      if (!(error instanceof Setback)) throw error;
      await this.moveTo({ position: this.tailer.position.upTo(error.lastKept) });
      return this.read(most);
    }
  }

  /** The position, and after `@` its landmark. */
  encode(): string {
    const { position, landmark } = this.tailer;
    return position.shortened(MAX_HOLES).encode() + (landmark ? `@${encodeLandmark(landmark)}` : '');
  }

  private async moveTo(place: Place): Promise<void> {
    const [entryStore, watch] = [this.source.entryStore!, SetbackWatch.of(this.source)];
    const query = committed(entryStore);
    const found = place.landmark && (await findAgain(entryStore, query, place.landmark));
    let kept = place.position;
    if (place.landmark && !found) {
      watch.reportLost(place.landmark, 'a client of the live route');
      kept = kept.upTo(await lastIdBefore(entryStore, query, new Date(place.landmark.at)));
    }
    const { position, landmark } = found
      ? { position: kept, landmark: found }
      : await anchored(entryStore, query, kept);
    this.tailer = new EntryTailer(entryStore, position, { landmark, watch });
  }
}

export const eventIdOf = (positions: readonly LivePosition[]): string =>
  positions.map((position) => position.encode()).join(';');

/** The positions after the event with this id, or without one those of now. */
export async function livePositions(
  sources: readonly AuditedDataSource[],
  eventId: string | undefined,
): Promise<LivePosition[]> {
  const given = eventId?.split(';').map(parsePlace);
  if (given && (given.length !== sources.length || given.includes(undefined)))
    throw new AuditError(
      'INVALID_FILTER',
      'Last-Event-ID must be the id of an event of this route, unchanged.',
    );
  const positions = [];
  for (const [index, source] of sources.entries())
    positions.push(await LivePosition.open(source, given?.[index]));
  return positions;
}

/** The ids of the first release have no landmark. */
function parsePlace(text: string): Place | undefined {
  const [head = '', tail, ...rest] = text.split('@');
  const [position, landmark] = [Position.parse(head), parseLandmark(tail ?? '')];
  const isWhole = rest.length === 0 && (tail === undefined || landmark);
  return position && isWhole ? { position, landmark } : undefined;
}
