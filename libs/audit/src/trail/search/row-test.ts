import type { EntityManager } from 'typeorm';
import { IGNORED_KEY } from '../../context/ignored-fields.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import { EntryDecoder } from '../decoding/entry-decoder.js';
import { isTransformed } from '../decoding/transformed-values.js';
import type { EntryRow, Match } from '../reading/entry-query.js';
import { changesField } from '../reading/row-matcher.js';
import type { ContentSearch, SearchedEntity } from './content-search.js';

/** The part of a filter that only a decoded entry can answer. */
export interface RowTest {
  /** Tells for each row of one entry table whether it matches. */
  passes(rows: readonly EntryRow[], source: AuditedDataSource, tables: EntityManager): Promise<boolean[]>;
  /** Where this is set, a row passes for certain unless its meta has this text. */
  readonly onlyWith?: string;
}

/** Beside the content, it tests `field`: decoding drops a change that a call ignored, or whose sides read the same. */
export function rowTest(
  registry: AuditRegistry,
  entities: readonly SearchedEntity[],
  matches: readonly Match[],
  content: ContentSearch | undefined,
): RowTest | undefined {
  const paths = matches.flatMap(({ field }) => field ?? []);
  if (!content && paths.length === 0) return undefined;
  const mayReadSame = entities.some(({ entity }) =>
    entity.fields.some((field) => paths.includes(field.path) && isTransformed(field)),
  );
  const isDoubtful = ({ meta }: EntryRow): boolean =>
    paths.length > 0 && (mayReadSame || meta?.includes(IGNORED_KEY) === true);
  return {
    onlyWith: content || mayReadSame ? undefined : IGNORED_KEY,
    async passes(rows, source, tables) {
      const verdicts = (await content?.test(rows, source, tables)) ?? rows.map(() => true);
      const doubtful = rows.filter((row, n) => verdicts[n] && isDoubtful(row));
      const entries = await new EntryDecoder(registry.writersOf(source), tables).decodeAll(doubtful);
      const failed = entries.filter((entry) => !matches.every((match) => changesField(entry, match)));
      const ids = new Set(failed.map(({ id }) => id));
      return rows.map(({ id }, n) => verdicts[n]! && !ids.has(id));
    },
  };
}
