import { EntitySchema } from 'typeorm';

const mark = { type: 'varchar', nullable: true };

/** Each write leaves its request's `mark` in the row, which tells whose entry it must be. */
export const Account = new EntitySchema({
  name: 'Account',
  tableName: 'account',
  columns: { id: { type: 'int', primary: true }, balance: { type: 'int', default: 0 }, mark },
});

export const Card = new EntitySchema({
  name: 'Card',
  tableName: 'card',
  columns: { id: { type: 'int', primary: true, generated: true }, holder: { type: 'int' }, mark },
  foreignKeys: [
    { target: 'Account', columnNames: ['holder'], referencedColumnNames: ['id'], onDelete: 'CASCADE' },
  ],
});

/** Not audited: the entries that the processor has had. */
export const Delivery = new EntitySchema({
  name: 'Delivery',
  tableName: 'delivery',
  columns: { id: { type: 'int', primary: true } },
});

export const entities = [Account, Card, Delivery];

/** The mark of a write that is rolled back. */
export const VOID = 'void';
