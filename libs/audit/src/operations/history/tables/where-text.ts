// Reads a `where` that comes as JSON, from a query string or the command line.
import {
  Between,
  Equal,
  type FindOperator,
  ILike,
  In,
  LessThan,
  LessThanOrEqual,
  Like,
  MoreThan,
  MoreThanOrEqual,
  And,
  Not,
  type ObjectLiteral,
} from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import { isPlainObject, show } from '../../../errors/shape.js';

const refusal = (problem: string): AuditError => new AuditError('INVALID_FILTER', `"where" ${problem}.`);

const MAX_DEPTH = 10;

const OPERATORS: Record<string, (operand: never) => FindOperator<unknown> | undefined> = {
  $eq: Equal,
  $not: Not,
  $lt: LessThan,
  $lte: LessThanOrEqual,
  $gt: MoreThan,
  $gte: MoreThanOrEqual,
  $like: Like,
  $ilike: ILike,
  $in: (list: unknown) => (Array.isArray(list) ? In(list) : undefined),
  $between: (ends: unknown) =>
    Array.isArray(ends) && ends.length === 2 ? Between(ends[0], ends[1]) : undefined,
};

/** Turns `{"status":"paid","total":{"$gt":100}}` into what `find` takes. */
export function parseWhere(text: string | undefined): ObjectLiteral | undefined {
  if (text === undefined) return undefined;
  try {
    return withOperators(JSON.parse(text), 0) as ObjectLiteral;
  } catch (error) {
    throw error instanceof SyntaxError
      ? refusal('must be JSON, such as {"status":"paid","total":{"$gt":100}}')
      : error;
  }
}

function withOperators(value: unknown, depth: number): unknown {
  if (depth > MAX_DEPTH) throw refusal(`can be at most ${MAX_DEPTH} levels deep`);
  if (Array.isArray(value)) return value.map((one) => withOperators(one, depth + 1));
  if (!isPlainObject(value)) return value;
  const members = Object.entries(value).map(([key, one]) => [key, withOperators(one, depth + 1)] as const);
  if (depth === 0 || !members.some(([key]) => key.startsWith('$'))) return Object.fromEntries(members);
  const operators = members.map(([key, operand]) => {
    if (!Object.hasOwn(OPERATORS, key))
      throw refusal(`has ${show(key)} in the place of one of ${Object.keys(OPERATORS).join(', ')}`);
    const operator = OPERATORS[key]!(operand as never);
    if (!operator) throw refusal(`needs a list for $in, and one of two values for $between`);
    return operator;
  });
  return And(...operators);
}
