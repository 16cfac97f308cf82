import type { EntityManager } from 'typeorm';
import type { ExpressionEvaluator } from '../../database/dialects/dialect.js';

const MAX_EXPRESSIONS = 500;

/** Gathers the expressions that are asked for in one turn of the event loop into few queries. */
export class ExpressionBatcher implements ExpressionEvaluator {
  private batch?: { expressions: string[]; row: Promise<Record<string, unknown> | undefined> };

  constructor(private readonly manager: EntityManager) {}

  async evaluate(expression: string): Promise<unknown> {
    if (!this.batch || this.batch.expressions.length === MAX_EXPRESSIONS) {
      const expressions: string[] = [];
      this.batch = { expressions, row: Promise.resolve().then(() => this.send(expressions)) };
    }
    const { expressions, row } = this.batch;
    const position = expressions.push(expression) - 1;
    return (await row)?.[`v${position}`];
  }

  private async send(expressions: string[]): Promise<Record<string, unknown> | undefined> {
    this.batch = undefined;
    const columns = expressions.map((expression, position) => `${expression} AS v${position}`);
    const rows = await this.manager.query<Record<string, unknown>[]>(`SELECT ${columns.join(', ')}`);
    return rows[0];
  }
}
