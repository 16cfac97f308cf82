import type { QueryRunner } from 'typeorm';
import { escaped } from '../sql/context-comment.js';

// No encoding of single bytes has a character past the first bound, and trying each one takes time.
const TRY_ALL = `DO $$
DECLARE
  known int[];
BEGIN
  FOR code IN 128 .. CASE pg_encoding_max_length(pg_char_to_encoding(getdatabaseencoding())) WHEN 1 THEN 9983 ELSE 65535 END LOOP
    BEGIN
      PERFORM convert_to(unistr(chr(92) || lpad(to_hex(code), 4, '0')), 'UTF8');
      known := known || code;
    EXCEPTION WHEN OTHERS THEN NULL;
    END;
  END LOOP;
  PERFORM set_config('audit_trail.repertoire', coalesce(array_to_json(known), '[]')::text, true);
END $$; SELECT current_setting('audit_trail.repertoire') AS codes`;

/** The characters that the database's encoding has. The server refuses a statement with any other, even in a comment. */
export class Repertoire {
  /** It is null where the database takes every character. */
  private codes?: ReadonlySet<number> | null;

  async learn(runner: QueryRunner): Promise<void> {
    if (this.codes !== undefined) return;
    const [{ name }] = (await runner.query('SELECT getdatabaseencoding() AS name')) as [{ name: string }];
    if (name === 'UTF8' || name === 'SQL_ASCII') return void (this.codes = null);
    const client = (await runner.connect()) as {
      query(sql: string): Promise<{ rows: { codes: string }[] }[]>;
    };
    const [{ codes }] = (await client.query(TRY_ALL)).at(-1)!.rows as [{ codes: string }];
    this.codes = new Set(JSON.parse(codes) as number[]);
  }

  has(letter: string): boolean {
    const code = letter.codePointAt(0)!;
    return code < 128 || (this.codes?.has(code) ?? true);
  }

  /** Spells each missing character of this JSON as the six characters of its escape, so that nothing is lost. */
  fit(json: string): string {
    const { codes } = this;
    return codes
      ? json.replace(/[\u0080-\uffff]/g, (one) => (codes.has(one.charCodeAt(0)) ? one : `\\${escaped(one)}`))
      : json;
  }
}
