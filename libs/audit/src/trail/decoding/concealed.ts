// Keeps the values of concealed properties inside the application. Every change is marked where it is decoded, and its
// mark is a `toJSON`. So whatever writes JSON hides the values without knowing of them: a route, an export, a log line.
import type { Change } from '../entry.js';

const toJSON = (): Change => ({ redacted: true });

/** Marks a change whose values code may read, and which is redacted in JSON. A copy of it is not marked. */
export const markConcealed = (change: Change): Change =>
  'from' in change || 'to' in change ? Object.defineProperty(change, 'toJSON', { value: toJSON }) : change;

export const isMarkedConcealed = (change: Change): boolean => 'toJSON' in change;

/** Takes the concealed values out, for a receiver that may copy the changes or write something other than JSON. */
export function withoutConcealed<Holder extends { changes: Record<string, Change> }>(holder: Holder): Holder {
  const changes = Object.entries(holder.changes);
  if (!changes.some(([, change]) => isMarkedConcealed(change))) return holder;
  const shown = changes.map(([path, change]) => [path, isMarkedConcealed(change) ? toJSON() : change]);
  return { ...holder, changes: Object.fromEntries(shown) as Record<string, Change> };
}
