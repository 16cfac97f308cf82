import { isMarkedConcealed } from '../../trail/decoding/concealed.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import { HEAP_BYTES, SIDES } from '../../trail/decoding/shelf.js';
import { unreadable } from '../../trail/decoding/unreadable.js';
import type { Change } from '../../trail/entry.js';

/** An answer is written as one string, and V8 makes none of more than 512 MB. */
const MAX_LENGTH = Math.min(HEAP_BYTES / 16, 128_000_000);
const ALWAYS_SHOWN_LENGTH = 1000;

/** Bounds an answer that has no pages. Once that is full, further large values become placeholders. */
export class AnswerRoom {
  private left = MAX_LENGTH;

  change(change: Change): Change {
    if (isMarkedConcealed(change) || !SIDES.some((side) => side in change)) return change;
    const shown = { ...change };
    for (const side of SIDES.filter((one) => one in change)) {
      const { length } = toExactJson(shown[side]);
      if (this.left > 0 || length <= ALWAYS_SHOWN_LENGTH) this.left -= length;
      else Object.assign(shown, { [side]: unreadable('The answer has no room for a further large value.') });
    }
    return shown;
  }

  changes(changes: Record<string, Change>): Record<string, Change> {
    return Object.fromEntries(Object.entries(changes).map(([path, change]) => [path, this.change(change)]));
  }
}
