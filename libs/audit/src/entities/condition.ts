import type { EntityMetadata, FindOperator } from 'typeorm';
import { typeOrmClassOf } from '../adapters/typeorm/class-of.js';
import { AuditError } from '../errors/audit.error.js';
import { isPlainObject, toList } from '../errors/shape.js';
import type { Column, Comparison, Condition } from './audited-entity.js';
import { fieldsNamed } from './fields.js';

export type PrepareValue = (value: unknown, column: Column) => unknown;

const COMPARISONS: Partial<Record<string, Comparison>> = {
  equal: '=',
  lessThan: '<',
  lessThanOrEqual: '<=',
  moreThan: '>',
  moreThanOrEqual: '>=',
  like: 'like',
  ilike: 'ilike',
  arrayContains: '@>',
  arrayContainedBy: '<@',
  arrayOverlap: '&&',
  jsonContains: '@>',
};

const isOperator = (value: unknown): value is FindOperator<unknown> =>
  typeOrmClassOf(value) === 'FindOperator';

/** Resolves a TypeORM find condition to columns of the entity's own table. */
export class ConditionParser {
  constructor(
    private readonly metadata: EntityMetadata,
    private readonly option: string,
    private readonly prepare: PrepareValue,
  ) {}

  parse(where: unknown, prefix = ''): Condition {
    const alternatives = toList(where as object).map((one): Condition => ({
      kind: 'all',
      parts: Object.entries(one).map(([key, value]) => this.property(prefix + key, value)),
    }));
    return { kind: 'any', parts: alternatives };
  }

  private property(path: string, value: unknown): Condition {
    if (value === undefined) throw this.refuse(`has undefined for "${path}". Give a value, or IsNull()`);
    if (this.metadata.findEmbeddedWithPropertyPath(path)) {
      if (!toList(value).every(isPlainObject))
        throw this.refuse(`needs an object for the embedded "${path}"`);
      return this.parse(value, `${path}.`);
    }
    const columns = fieldsNamed(this.metadata, path, this.option).flatMap((field) => field.columns);
    if (this.metadata.findRelationWithPropertyPath(path) && isPlainObject(value)) {
      const parts = Object.entries(value).map(([key, part]) => {
        const column = columns.find((one) => one.referencedColumn?.propertyPath === key);
        if (!column)
          throw this.refuse(`reads "${path}.${key}" from another table. Only the id is in this row`);
        return this.test(column, part);
      });
      return { kind: 'all', parts };
    }
    return { kind: 'all', parts: columns.map((column) => this.test(column, value)) };
  }

  private test(column: Column, value: unknown): Condition {
    if (value === undefined)
      throw this.refuse(`has undefined for "${column.propertyPath}". Give a value, or IsNull()`);
    if (value === null) return { kind: 'null', column };
    if (!isOperator(value)) return this.compare(column, '=', value);
    const operands = value.value as unknown[];
    switch (value.type) {
      case 'isNull':
        return { kind: 'null', column };
      case 'not':
        return { kind: 'not', part: this.test(column, value.child ?? value.value) };
      case 'and':
        return { kind: 'all', parts: operands.map((operand) => this.test(column, operand)) };
      case 'or':
      case 'in':
      case 'any':
        return { kind: 'any', parts: operands.map((operand) => this.test(column, operand)) };
      case 'between':
        return {
          kind: 'all',
          parts: [this.compare(column, '>=', operands[0]), this.compare(column, '<=', operands[1])],
        };
      case 'raw': {
        const sql = value.getSql ?? ((own: string): string => `${own} = ${String(value.value)}`);
        return { kind: 'raw', column, sql, parameters: value.objectLiteralParameters ?? {} };
      }
      default: {
        const operator = COMPARISONS[value.type];
        if (!operator)
          throw this.refuse(`uses the operator "${value.type}", which is not supported. Use Raw()`);
        return this.compare(column, operator, value.value);
      }
    }
  }

  private compare(column: Column, operator: Comparison, value: unknown): Condition {
    const isPattern = operator === 'like' || operator === 'ilike';
    return { kind: 'compare', column, operator, value: isPattern ? value : this.prepare(value, column) };
  }

  private refuse(problem: string): AuditError {
    return new AuditError('INVALID_OPTION', `${this.metadata.name}: "${this.option}" ${problem}.`);
  }
}
