// Fills the placeholders of a masked document from the row's present one. It works on the text, because parsing a
// document and writing it again would round long numbers.
import { type Masked, PLACEHOLDER, withoutEscapes } from './masking.js';

/** A value in a document. The members of an array have their index as key. */
interface Part {
  readonly start: number;
  end: number;
  readonly source: string;
  readonly isArray?: boolean;
  readonly members?: Map<string, Part>;
}

export interface Unmasked {
  /** The document, with null for each secret that the present one does not have. */
  readonly text: string;
  /** The paths of the secrets, without the indexes of arrays. */
  readonly secrets: readonly string[];
  readonly isComplete: boolean;
}

/** The comparisons below recurse. */
const MAX_DEPTH = 500;
/** Each element of an array is searched among all present ones. */
const MAX_SEARCHED = 1000;
const QUOTED = `"${PLACEHOLDER}"`;

const textOf = ({ source, start, end }: Part): string => source.slice(start, end);

/** Returns nothing for a document that is hidden whole, or nested too deeply. */
export function unmasked({ $masked }: Masked, present: unknown): Unmasked | undefined {
  const root = parsed($masked);
  if (!root) return undefined;
  const found: { part: Part; path: string; value?: string }[] = [];
  const visit = (holder: Part, now: Part | undefined, above: readonly string[]): void => {
    const isAligned = holder.isArray && fits(holder, now);
    for (const [key, part] of holder.members ?? []) {
      if (!textOf(part).includes(QUOTED)) continue;
      const own = holder.isArray && !isAligned ? elementLike(part, holder, now) : now?.members?.get(key);
      const path = holder.isArray ? above : [...above, key];
      if (part.members) visit(part, own, path);
      else if (isPlaceholder(part, holder))
        found.push({ part, path: path.join('.'), value: isSet(own) ? textOf(own) : undefined });
    }
  };
  visit(root, parsed(present), []);
  found.sort((a, b) => a.part.start - b.part.start);
  const pieces = found.map(
    ({ part, value = 'null' }, n) => root.source.slice(found[n - 1]?.part.end ?? 0, part.start) + value,
  );
  return {
    text: pieces.join('') + root.source.slice(found.at(-1)?.part.end ?? 0),
    secrets: [...new Set(found.map(({ path }) => path))],
    isComplete: found.every(({ value }) => value !== undefined),
  };
}

/** Whether the present document is the masked one, as far as can be told without its secrets. */
export function mayBeSame({ $masked }: Masked, present: unknown): boolean {
  const root = parsed($masked);
  return root ? fits(root, parsed(present)) : present != null;
}

const isSet = (part: Part | undefined): part is Part => part !== undefined && textOf(part) !== 'null';

const isPlaceholder = (part: Part, holder: Part): boolean => !holder.isArray && textOf(part) === QUOTED;

function fits(part: Part, now: Part | undefined): boolean {
  if (!now || part.isArray !== now.isArray || part.members?.size !== now.members?.size) return false;
  if (!part.members) return textOf(part) === textOf(now);
  return [...part.members].every(([key, member]) =>
    isPlaceholder(member, part) ? isSet(now.members!.get(key)) : fits(member, now.members!.get(key)),
  );
}

/** The position of an element says nothing, and the secret of a neighbour must never pass for its own. */
function elementLike(element: Part, array: Part, now: Part | undefined): Part | undefined {
  if (!now?.isArray || now.members!.size > MAX_SEARCHED || array.members!.size > MAX_SEARCHED)
    return undefined;
  const id = element.members?.get('id');
  const isLike = (other: Part): boolean =>
    id && !id.members ? fits(id, other.members?.get('id')) : fits(element, other);
  const [then, today] = [array, now].map(({ members }) => [...members!.values()].filter(isLike));
  return then!.length === 1 && today!.length === 1 ? today![0] : undefined;
}

/** Returns nothing for a key that occurs twice too, because one of its values would be overlooked. */
function parsed(source: unknown): Part | undefined {
  if (typeof source !== 'string') return undefined;
  try {
    JSON.parse(source);
  } catch {
    return undefined;
  }
  const top: Part = { start: 0, end: 0, source, isArray: true, members: new Map() };
  const open = [top];
  let key: string | undefined;
  for (const { 0: token, index: start } of withoutEscapes(source).matchAll(
    /"[^"]*"|[[\]{}]|[^\s,:[\]{}]+/g,
  )) {
    const [holder, end] = [open.at(-1)!, start + token.length];
    if (token === ']' || token === '}') open.pop()!.end = end;
    else if (!holder.isArray && key === undefined) key = JSON.parse(source.slice(start, end)) as string;
    else {
      const isHolder = token === '[' || token === '{';
      const part = { start, end, source, ...(isHolder && { isArray: token === '[', members: new Map() }) };
      key ??= String(holder.members!.size);
      if (holder.members!.has(key) || (isHolder && open.push(part) > MAX_DEPTH)) return undefined;
      holder.members!.set(key, part);
      key = undefined;
    }
  }
  return top.members!.get('0');
}
