import { distance } from 'fastest-levenshtein';

/** What people call a thing that has another name here. */
const SYNONYMS = Object.entries({
  since: 'from after start begin startdate fromdate datefrom date',
  until: 'to before end enddate todate dateto',
  actor: 'user userid who by author username',
  type: 'entity model table resource entitytype',
  id: 'record recordid key entityid',
  action: 'event operation op verb',
  field: 'property column attribute path',
  text: 'q query search term reason',
  to: 'value newvalue new',
  from: 'oldvalue old',
  limit: 'take size pagesize perpage count max',
  cursor: 'next page offset skip',
  order: 'sort orderby sortby direction',
  transactionId: 'tx txid',
  meta: 'metadata',
  ignore: 'exclude omit',
  redact: 'mask hide',
});

/** A name without its letter case, and without what people put between words. */
export const bare = (name: string): string => name.toLowerCase().replace(/[\s_.-]/g, '');

/** The known name that an unknown one is a slip or another word for, if there is one. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const typed = bare(name.slice(0, 100));
  const costOf = (one: string): number => {
    const own = bare(one);
    const [shorter, longer] = own.length < typed.length ? [own, typed] : [typed, own];
    const edits = distance(typed, own);
    const isSwap = edits === 2 && [...own].sort().join('') === [...typed].sort().join('');
    const allowed = Math.floor((longer.length + 1) / 4) + Number(own.slice(0, 4) === typed.slice(0, 4));
    if (isSwap || edits <= allowed) return edits;
    return shorter.length >= 4 && (longer.startsWith(shorter) || longer.endsWith(shorter))
      ? 100 + edits
      : Infinity;
  };
  const [nearest] = known.filter((one) => costOf(one) < Infinity).sort((a, b) => costOf(a) - costOf(b));
  const [synonym] =
    SYNONYMS.find(([own, words]) => known.includes(own) && words.split(' ').includes(typed)) ?? [];
  return nearest !== undefined && costOf(nearest) === 0 ? nearest : (synonym ?? nearest);
}

/** The end of a message about an unknown name, which is empty where no known name is near. */
export function suggestNearest(name: string, known: readonly string[]): string {
  const nearest = nearestName(name, known);
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}
