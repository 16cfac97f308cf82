import type { AuditEntry } from '../../trail/entry.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import type { ExportFormat } from './export-format.js';

/** A spreadsheet lets a longer cell run over into the next row. */
const MAX_CELL_LENGTH = 32_000;
/** Finds the start of a formula wherever a cell can begin, also in a spreadsheet that splits at semicolons or tabs. */
const FORMULA = /(^|[;\t\r\n])(?=[\s"]{0,100}(?:[=+\-@＝＋－＠]|\s{100}))/g;

const COLUMNS: Record<string, (entry: AuditEntry) => string | null | undefined> = {
  id: ({ id }) => id,
  at: ({ at }) => at.toJSON(),
  type: ({ type }) => type,
  recordId: ({ recordId }) => recordId,
  version: ({ version }) => String(version),
  action: ({ action }) => action,
  actorType: ({ actor }) => actor?.type,
  actorId: ({ actor }) => actor?.id,
  changes: ({ changes }) => toExactJson(changes),
  reason: ({ reason }) => reason,
  owner: ({ owner }) => owner,
  tenant: ({ tenant }) => tenant,
  requestId: ({ requestId }) => requestId,
  transactionId: ({ transactionId }) => transactionId,
  meta: ({ meta }) => meta && toExactJson(meta),
  erased: ({ erased }) => erased?.join(' '),
  impersonatorType: ({ impersonator }) => impersonator?.type,
  impersonatorId: ({ impersonator }) => impersonator?.id,
};

function cell(text: string | null | undefined): string {
  if (!text) return '';
  const guarded = text.slice(0, MAX_CELL_LENGTH + 1).replace(FORMULA, `$1'`);
  const fitting = guarded.length > MAX_CELL_LENGTH ? `${guarded.slice(0, MAX_CELL_LENGTH)}… (cut)` : guarded;
  return `"${fitting.replaceAll('"', '""')}"`;
}

export const csvRow = (cells: readonly (string | null | undefined)[]): string =>
  `${cells.map(cell).join()}\r\n`;

/** Without the byte order mark, Excel would not read the file as UTF-8. */
export const csvHead = (columns: readonly string[]): string => `\uFEFF${columns.join()}\r\n`;

const CELLS = Object.values(COLUMNS);

/** One row for each entry. */
export const csv: ExportFormat = {
  mediaType: 'text/csv; charset=utf-8',
  extension: 'csv',
  open: () =>
    async function* (entries) {
      yield csvHead(Object.keys(COLUMNS));
      for await (const entry of entries) yield csvRow(CELLS.map((textOf) => textOf(entry)));
    },
};
