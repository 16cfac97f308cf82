import type { EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import { grouped, inChunks } from '../../../database/dialects/sql/sql-text.js';
import type { Field } from '../../../entities/audited-entity.js';
import { idOf } from './entity-keys.js';
import { type Values, valuesOf } from './subject.js';

interface KeyRequest {
  readonly metadata: EntityMetadata;
  readonly row: ObjectLiteral;
  readonly fields: readonly Field[];
  readonly values: Map<string, unknown>;
}

const ROWS_PER_QUERY = 500;
const batches = new WeakMap<QueryRunner, { requests: KeyRequest[]; done: Promise<void> }>();

export const isRelation = ({ columns: [column] }: Field): boolean =>
  column.isVirtual && column.relationMetadata !== undefined;

/**
 * Reads a row's foreign keys, which `save` and `remove` load only for the relations that they were given. It uses the
 * write's transaction, because afterwards the keys could name somebody else. One query serves all rows of a call.
 */
export async function readForeignKeys(
  runner: QueryRunner,
  metadata: EntityMetadata,
  row: ObjectLiteral,
  fields: readonly Field[],
): Promise<Values> {
  let batch = batches.get(runner);
  if (!batch) {
    const requests: KeyRequest[] = [];
    batches.set(
      runner,
      (batch = { requests, done: Promise.resolve().then(() => readBatch(runner, requests)) }),
    );
  }
  const values = new Map<string, unknown>();
  batch.requests.push({ metadata, row, fields, values });
  await batch.done;
  return values;
}

async function readBatch(runner: QueryRunner, requests: readonly KeyRequest[]): Promise<void> {
  batches.delete(runner);
  for (const [metadata, all] of grouped(requests, (request) => request.metadata)) {
    const relations = [...new Set(all.flatMap(({ fields }) => fields.map(({ path }) => path)))];
    for (const chunk of inChunks(all, ROWS_PER_QUERY)) {
      const found = await runner.manager
        .createQueryBuilder<ObjectLiteral>(metadata.target, 'saved')
        .withDeleted()
        .callListeners(false)
        .loadAllRelationIds({ relations, disableMixedMap: true })
        .whereInIds(chunk.map(({ row }) => metadata.getEntityIdMap(row)))
        .getMany();
      const byId = new Map(found.map((one) => [idOf(metadata, one), one]));
      for (const { row, fields, values } of chunk) {
        const read = valuesOf(fields, byId.get(idOf(metadata, row)) ?? {});
        for (const { path } of fields) values.set(path, read.get(path) ?? null);
      }
    }
  }
}
