import type { IdRange } from '../dialects/tailing.js';

export const LAST_ID = Number.MAX_SAFE_INTEGER;

/**
 * The entries that a reader has seen: all up to `high`, but for the holes. A hole is an id that had no committed
 * entry when the reader passed it. Its transaction may still commit, or may have rolled back.
 */
export class Position {
  /** `holes` ascend, and end below `high`. */
  constructor(
    public high = 0,
    private holes: IdRange[] = [],
  ) {}

  /** `undefined` for text that `encode` cannot have given. */
  static parse(text: string): Position | undefined {
    const [head = '', list, ...rest] = text.split('~');
    const holes = (list?.split(',') ?? []).map((hole) => /^(\d{1,15})(?:-(\d{1,15}))?$/.exec(hole));
    if (!/^\d{1,15}$/.test(head) || rest.length > 0 || holes.includes(null)) return undefined;
    const ranges = holes.map((hole): IdRange => [Number(hole![1]), Number(hole![2] ?? hole![1])]);
    const isOrdered = ranges.every(
      ([low, high], n) => low > (ranges[n - 1]?.[1] ?? -1) + 1 && low <= high && high < Number(head),
    );
    return isOrdered ? new Position(Number(head), ranges) : undefined;
  }

  /** `12`, or with holes `12~3,7-9`. */
  encode(): string {
    const holes = this.holes.map(([low, high]) => (low === high ? low : `${low}-${high}`));
    return holes.length === 0 ? String(this.high) : `${this.high}~${holes.join(',')}`;
  }

  get holeCount(): number {
    return this.holes.length;
  }

  /** Every id up to this one is seen. */
  get floor(): number {
    return (this.holes[0]?.[0] ?? this.high + 1) - 1;
  }

  has(id: number): boolean {
    return id <= this.high && (this.holes[this.indexFrom(id)]?.[0] ?? Infinity) > id;
  }

  add(id: number): void {
    if (id > this.high) {
      if (id > this.high + 1) this.holes.push([this.high + 1, id - 1]);
      this.high = id;
    } else if (!this.has(id)) {
      const index = this.indexFrom(id);
      const [low, high] = this.holes[index]!;
      const parts: IdRange[] = [
        [low, id - 1],
        [id + 1, high],
      ];
      this.holes.splice(index, 1, ...parts.filter(([from, to]) => from <= to));
    }
  }

  /** Gives up on the holes up to this id. */
  closeUpTo(id: number): void {
    this.holes = this.holes.slice(this.indexFrom(id + 1));
    const [first] = this.holes;
    if (first && first[0] <= id) this.holes[0] = [id + 1, first[1]];
  }

  /** The first `count` ranges of unseen ids between `from` and `to`. */
  unseen(count: number, from = 0, to = LAST_ID): IdRange[] {
    const index = this.indexFrom(from);
    return [...this.holes.slice(index, index + count), [this.high + 1, LAST_ID] as const]
      .slice(0, count)
      .map(([low, high]): IdRange => [Math.max(low, from), Math.min(high, to)])
      .filter(([low, high]) => low <= high);
  }

  /** A copy that has seen nothing after this id. */
  upTo(id: number): Position {
    const index = this.indexFrom(id);
    const high = Math.min(id, this.high, (this.holes[index]?.[0] ?? Infinity) - 1);
    return new Position(high, this.holes.slice(0, index));
  }

  /** A copy with at most `count` holes. It may have seen less, never more. */
  shortened(count: number): Position {
    return this.upTo(this.holes[count]?.[0] ?? this.high);
  }

  /** The index of the first hole that ends at or after `id`. */
  private indexFrom(id: number): number {
    let [low, high] = [0, this.holes.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.holes[middle]![1] < id) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
