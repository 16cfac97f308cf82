import type { Dialect } from '../../database/dialects/dialect.js';
import type { SchemaChange } from '../../database/schema/changes.js';

export type MigrationStyle = 'ts' | 'esm' | 'commonjs';

/** The SQL is not indented, because the database keeps a trigger's text and the next start compares it. */
const query = (sql: string): string =>
  `await queryRunner.query(\`${sql.replace(/\\|`|\$\{/g, '\\$&').replaceAll('\r', '\\r')}\`);`;

function bodyOf(changes: readonly SchemaChange[], around: Dialect['aroundInstall']): string {
  const indent = around ? '      ' : '    ';
  const steps = changes
    .map(({ subject, statements }) => {
      const comment = `// ${subject[0]!.toUpperCase()}${subject.slice(1).replace(/[\n\r\u2028\u2029]/g, ' ')}.`;
      return [comment, ...statements.map(query)].map((line) => indent + line).join('\n');
    })
    .join('\n\n');
  if (!around) return steps;
  return [
    ...around.before.map((sql) => `    ${query(sql)}`),
    '    try {',
    steps,
    '    } finally {',
    ...around.after.map((sql) => `      ${query(sql)}`),
    '    }',
  ].join('\n');
}

/** The source of a TypeORM migration that needs nothing of this package. */
export function migrationSource(
  className: string,
  { up, down }: Record<'up' | 'down', readonly SchemaChange[]>,
  around: Dialect['aroundInstall'],
  style: MigrationStyle,
): string {
  const signature = style === 'ts' ? '(queryRunner: QueryRunner): Promise<void>' : '(queryRunner)';
  const opening = {
    ts: `import type { MigrationInterface, QueryRunner } from 'typeorm';\n\nexport class ${className} implements MigrationInterface`,
    esm: `export class ${className}`,
    commonjs: `module.exports = class ${className}`,
  }[style];
  return `// Written by "audit-trail migration". Going down restores the earlier triggers, and keeps all entries.
${opening} {
  name = '${className}';

  async up${signature} {
${bodyOf(up, around)}
  }

  async down${signature} {
${bodyOf(down, around)}
  }
}${style === 'commonjs' ? ';' : ''}
`;
}
