// Compares what a filter gives as `from` or `to` with a value as the entity holds it.
import { isDeepStrictEqual } from 'node:util';
import { AuditError } from '../../errors/audit.error.js';
import { isObject, isPlainObject, show } from '../../errors/shape.js';
import type { Clue } from '../../database/dialects/dialect.js';
import { isBytes, isDate, toHex, wallTime } from '../../database/dialects/sql/driver-values.js';
import { keyPartName } from '../../database/dialects/triggers/row-expressions.js';
import type { Column, Field } from '../../entities/audited-entity.js';
import { valueAt } from '../../entities/fields.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import { toPlainJson } from '../decoding/exact-json.js';
import { FRACTIONAL_TYPE, holdsObjects, INTEGER_TYPE } from '../keys/key-readings.js';
import { parseTime } from '../reading/iso-time.js';
import { cluesOf, plainClue, textsIn } from './text-pattern.js';
import { asIsoTime } from './written-time.js';

/** A property of today's entities. An entry can also have a change that none explains any more. */
export interface SearchedField {
  readonly field: Field;
  readonly source: AuditedDataSource;
}

type Kind = 'integer' | 'fraction' | 'boolean' | 'time' | 'day' | 'caseless' | 'text' | 'other';

const EXPECTED: Partial<Record<Kind, string>> = {
  integer: 'a number',
  fraction: 'a number',
  boolean: 'true or false',
  time: 'a time such as 2026-03-04T09:30:00Z',
  day: 'a date such as 2026-03-04',
};

/** The column that gives a field's values their form, which for a foreign key is the one that it points at. */
const shaping = (column: Column): Column =>
  column.transformer ? column : (column.referencedColumn ?? column);

export const isTransformed = ({ columns }: Field): boolean => columns.some((one) => shaping(one).transformer);

function kindOf({ field, source }: SearchedField): Kind {
  const [column, other] = field.columns;
  if (other || holdsObjects(shaping(column)) || column.type === 'set') return 'other';
  if (column.enum || column.type === 'uuid' || shaping(column).generationStrategy === 'uuid')
    return 'caseless';
  if (column.type === Boolean || column.type === 'boolean' || column.type === 'bool') return 'boolean';
  const type = source.dataSource.driver.normalizeType(column);
  if (INTEGER_TYPE.test(type)) return 'integer';
  if (FRACTIONAL_TYPE.test(type)) return 'fraction';
  if (/^(timestamp|datetime)/.test(type)) return 'time';
  return type === 'date' ? 'day' : /char|text/.test(type) ? 'text' : 'other';
}

/** One spelling for each number, without rounding: `012.50` and `1.25e1` are both `12.5`. */
function numberText(value: unknown): string | undefined {
  if (!['string', 'number', 'bigint'].includes(typeof value)) return undefined;
  const text = String(value).trim();
  if (/^(NaN|-?Infinity)$/.test(text)) return text;
  const [, sign, whole = '', fraction = '', power = '0'] =
    /^(?:#|\+|(-))?(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text) ?? [];
  if (whole + fraction === '') return undefined;
  const point = whole.length + Number(power);
  const digits = '0'.repeat(Math.max(-point, 0)) + (whole + fraction).padEnd(point, '0');
  const [before, after] = [digits.slice(0, Math.max(point, 0)), digits.slice(Math.max(point, 0))];
  const unsigned = `${before.replace(/^0+/, '') || '0'}.${after}`.replace(/\.0*$|(?<=[1-9])0+$/, '');
  return unsigned === '0' ? '0' : (sign ?? '') + unsigned;
}

function booleanOf(value: unknown): boolean | undefined {
  const [, yes, no] = /^\s*(?:(true|yes|1)|(false|no|0))\s*$/i.exec(textOf(value) ?? '') ?? [];
  return (yes ?? no) === undefined ? undefined : yes !== undefined;
}

/** The first and the last millisecond of a time, which differ for a date without a clock. */
function spanOf(value: unknown): [number, number] | undefined {
  if (isDate(value)) return Number.isNaN(+value) ? undefined : [+value, +value];
  if (typeof value !== 'string') return undefined;
  const [first, last] = (['start', 'end'] as const).map((edge) => parseTime(asIsoTime(value, edge), edge));
  return first && last && [+first, +last];
}

const textOf = (value: unknown): string | undefined =>
  ['string', 'number', 'bigint', 'boolean'].includes(typeof value) ? String(value) : undefined;

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Whether a value is the wanted one. It takes the form of `held` as a guide where the column's type tells nothing. */
function isSame(held: unknown, wanted: unknown, kind: Kind): boolean {
  if (held == null || wanted == null) return held == null && wanted == null;
  if (held === wanted) return true;
  if (kind === 'day' && isDate(wanted))
    return held === wallTime(wanted, +wanted % 86_400_000 === 0 ? 0 : undefined).slice(0, 10);
  if (isDate(held) || kind === 'time' || kind === 'day') {
    const [[time] = [NaN], [first, last] = [NaN, NaN]] = [spanOf(held), spanOf(wanted)];
    return time >= first && time <= last;
  }
  if (typeof held === 'boolean' || (typeof wanted === 'boolean' && typeof held === 'number'))
    return booleanOf(held) === booleanOf(wanted);
  if (typeof held === 'number' || typeof held === 'bigint' || kind === 'integer' || kind === 'fraction')
    return numberText(wanted) !== undefined && numberText(held) === numberText(wanted);
  if (isBytes(held)) return toHex(held) === (isBytes(wanted) ? toHex(wanted) : textOf(wanted)?.toLowerCase());
  if (typeof held !== 'string') return isDeepStrictEqual(plain(held), plain(wanted));
  return kind === 'caseless' ? held.toLowerCase() === textOf(wanted)?.toLowerCase() : held === textOf(wanted);
}

const plain = (value: unknown): unknown => JSON.parse(JSON.stringify(toPlainJson(value)) ?? 'null');

/** The value that one side of a change must have. */
export class WantedValue {
  /** What the given value can stand for. */
  private readonly readings: unknown[];
  private readonly kind: Kind;

  /** `isTyped` says that the value is text from a query string or a flag. */
  constructor(
    readonly side: 'from' | 'to',
    private readonly given: unknown,
    isTyped: boolean,
    private readonly searched?: SearchedField,
  ) {
    this.kind = searched ? kindOf(searched) : 'other';
    const text = isTyped && typeof given === 'string' ? given.trim() : undefined;
    if (text === undefined) this.readings = [this.keyOf(given)];
    else {
      const json = /^null$/i.test(text) ? null : parsed(text);
      // A number stays text, because parsing would round a long one.
      const isRead =
        json === null || typeof json === 'string' || (this.kind === 'other' && typeof json === 'object');
      const list = searched?.field.columns[0].isArray || searched?.field.columns[0].type === 'simple-array';
      const all = [given, text, ...(isRead ? [json] : []), ...(list ? [text.split(/ *, */)] : [])];
      this.readings = [...new Set(all)];
    }
    this.readings = this.readings.filter((one) => this.fits(one));
  }

  /** The refusal of a value that the column cannot hold. */
  get misfit(): AuditError | undefined {
    if (this.readings.length > 0) return undefined;
    return new AuditError(
      'INVALID_FILTER',
      `The filter: "${this.side}" must be ${EXPECTED[this.kind]} for the field "${this.searched!.field.path}", not ${show(this.given)}.`,
    );
  }

  /** Names a value that the field's enum lacks. It is searched all the same, because the enum may once have had it. */
  get hint(): string | undefined {
    const field = this.searched?.field;
    const values = field?.columns[0].enum;
    if (!values || this.kind !== 'caseless' || isTransformed(field)) return undefined;
    if ([null, ...values].some((one) => this.matches(one))) return undefined;
    return `${show(this.given)} is none of the values of "${field.path}": ${values.slice(0, 20).join(', ')}.`;
  }

  matches(held: unknown): boolean {
    const column = this.searched?.field.columns[0];
    const isPadded = typeof held === 'string' && /^(char|character)$/.test(String(column?.type));
    return this.readings.some((wanted) => {
      if (isPadded && typeof wanted === 'string') return held.trimEnd() === wanted.trimEnd();
      const isInstance = isObject(held) && !isPlainObject(held) && !isDate(held) && !isBytes(held);
      if (!isInstance || !column?.transformer) return isSame(held, wanted, this.kind);
      // An object of a class may keep its state to itself, and then only its transformer can tell.
      const isOpaque = JSON.stringify(plain(held)) === '{}';
      if (!isOpaque && isSame(plain(held), plain(wanted), 'other')) return true;
      if (typeof wanted === 'string' && String(held) === wanted) return true;
      return isSame(this.stored(held), isObject(wanted) ? this.stored(wanted) : wanted, 'other');
    });
  }

  /** Clues of which the stored changes have at least one, or `undefined` where none can be told. */
  get clues(): Clue[] | undefined {
    const lists = this.readings.map((wanted) => this.cluesFor(wanted));
    return lists.includes(undefined) ? undefined : (lists as Clue[][]).flat();
  }

  private cluesFor(wanted: unknown): Clue[] | undefined {
    const { kind, searched, side } = this;
    const begins = (...texts: string[]): Clue[] =>
      texts.map((text) => plainClue('changes', `"${side}":${text}`));
    const has = (...texts: string[]): Clue[] | undefined => cluesOf(['changes'], ...texts)[0];
    // A transformer may store one value in many ways, as encryption does.
    if (!searched || isTransformed(searched.field)) return undefined;
    if (wanted === null) return kind === 'other' ? undefined : begins('null');
    if (kind === 'boolean') return booleanOf(wanted) ? undefined : begins('false', '0');
    if (kind === 'text' || kind === 'caseless') return has(textOf(wanted) ?? '');
    const number = numberText(wanted);
    if (kind === 'integer' && number !== undefined)
      return 'junction' in searched.field ? has(number) : begins(number, `"${number}`);
    // Outside this range, a database may write a number with an exponent. SQLite does so for many digits too.
    if (kind === 'fraction')
      return /^-?([1-9]\d{0,5}(\.\d{1,6})?|0\.\d{1,3})$/.test(number!) ? has(number!) : undefined;
    const isDocument = /json|simple-array/.test(String(searched.field.columns[0].type));
    return isDocument && typeof wanted === 'object'
      ? has(...textsIn(plain(wanted)).filter((text) => numberText(text) === undefined))
      : undefined;
  }

  private fits(wanted: unknown): boolean {
    const { kind } = this;
    if (wanted === null || !EXPECTED[kind]) return true;
    if (kind === 'boolean') return booleanOf(wanted) !== undefined;
    if (kind === 'time' || kind === 'day') return spanOf(wanted) !== undefined || wanted === 'infinity';
    return numberText(wanted) !== undefined;
  }

  /** A relation's change has the key of the related record, for which the filter may give the record. */
  private keyOf(given: unknown): unknown {
    if (typeof given === 'boolean' && this.kind === 'integer') return Number(given);
    const columns = this.searched?.field.columns;
    if (!columns?.[0].referencedColumn || !isObject(given)) return given;
    const parts = columns.map(keyPartName).map((name) => [name, valueAt(given, name)] as const);
    if (parts.some(([, part]) => part === undefined)) return given;
    return parts.length === 1 ? parts[0]![1] : Object.fromEntries(parts);
  }

  private stored(value: unknown): unknown {
    const { source, field } = this.searched!;
    try {
      return source.dataSource.driver.preparePersistentValue(value, field.columns[0]);
    } catch {
      // A transformer need not expect an object of another class.
      return value;
    }
  }
}
