import { AuditError, messageOf } from '../../../errors/audit.error.js';
import type { TableShape } from '../log/log-source.js';
import { Periods } from '../record/periods.js';
import { Recorders } from '../record/recorders.js';
import type { Capture } from '../connect/connections.js';

/** Throws for an `if` or `unless` that the source cannot evaluate. The follower would record every row. */
export async function checkConditions(
  { dataSource, model, syntax }: Capture,
  shapes: readonly TableShape[],
): Promise<void> {
  const recorders = new Recorders(
    model,
    new Periods([], { syntax, entities: model.audited, begin: () => undefined }),
  );
  for (const shape of shapes) {
    for (const recorder of recorders.create(shape, shape.names[0])?.entities ?? []) {
      const test = recorder.test([shape.columns.map(() => null)]);
      if (test === undefined) continue;
      await dataSource.query(`SELECT CASE WHEN ${test} THEN 1 END`).catch((cause: unknown) => {
        throw new AuditError(
          'INSTALL_FAILED',
          `The condition of ${recorder.entity.type} cannot be evaluated on a row from the log: ${messageOf(cause)}`,
          { cause },
        );
      });
    }
  }
}
