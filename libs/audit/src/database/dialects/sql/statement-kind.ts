const FIRST_WORD = /^(?:[\s(]|--[^\n]*\n|\/\*[^]*?\*\/)*(\w*)/;
const READ = /^\s*(?:SELECT|SHOW)\b/i;
const OPENS_TRANSACTION = /^(?:START TRANSACTION|BEGIN|ROLLBACK|(?:ROLLBACK TO |RELEASE )?SAVEPOINT \w+)$/;
// A bracket after anything but these words and operators may call a function, and a function may write.
const CALL_OR_NEXT_STATEMENT =
  /;|\((?<![(,=<>+|-]\s{0,9}\(|[\s(,](?:SELECT|DISTINCT|FROM|JOIN|ON|WHERE|AND|OR|NOT|IN|ANY|EXISTS|COUNT|SUM|MIN|MAX|AVG)\s{0,9}\()/i;

/** The statement up to the end of its first word, with the comments and brackets before that. */
export const openingOf = (sql: string): RegExpExecArray => FIRST_WORD.exec(sql)!;

export const firstWord = (sql: string): string => openingOf(sql)[1]!.toUpperCase();

/** Whether a statement surely fires no trigger, and so needs no context. In doubt, the answer is no. */
export function cannotWrite(sql: string): boolean {
  return READ.test(sql) ? !CALL_OR_NEXT_STATEMENT.test(sql) : OPENS_TRANSACTION.test(sql);
}
