// The groups of columns that a drawn entity can have.
import { Column, CreateDateColumn, DeleteDateColumn, UpdateDateColumn, VersionColumn } from 'typeorm';
import type { Properties } from '../../support/classes.js';

interface Trait {
  properties(): Properties;
  /** The values with this number. */
  values?(n: number): object;
}

const TEXTS = [null, '', 'a', 'A ', 'é😀', '"from":{\\\''];
const textOf = (n: number) => TEXTS[n % TEXTS.length];

class Place {
  @Column('int', { nullable: true }) floor: number;
}

class Address {
  @Column('varchar', { nullable: true }) street: string;
  @Column(() => Place) place: Place;
}

const inCents = {
  to: (price) => price && price.euros * 100,
  from: (cents) => cents && { euros: cents / 100 },
};

export const TRAITS = {
  embedded: {
    properties: () => ({ address: Column(() => Address) }),
    values: (n) => ({ address: { street: textOf(n), place: { floor: n % 3 || null } } }),
  },
  transformer: {
    properties: () => ({ price: Column('int', { nullable: true, transformer: inCents }) }),
    values: (n) => ({ price: n % 4 ? { euros: n } : null }),
  },
  generated: {
    properties: () => ({
      amount: Column('int', { default: 0 }),
      twice: Column('int', {
        asExpression: 'amount * 2',
        generatedType: 'STORED',
        nullable: true,
        insert: false,
        update: false,
      }),
    }),
    values: (n) => ({ amount: n }),
  },
  simple: {
    properties: () => ({
      notes: Column('simple-json', { nullable: true }),
      words: Column('simple-array', { nullable: true }),
      isOpen: Column('boolean', { default: false }),
      day: Column('date', { nullable: true }),
    }),
    values: (n) => ({
      notes: n % 3 ? { text: textOf(n) } : null,
      words: ['one', 'two'].slice(n % 3),
      isOpen: n % 2 === 0,
      day: n % 4 ? `2026-03-0${1 + (n % 9)}` : null,
    }),
  },
  softDelete: { properties: () => ({ deletedAt: DeleteDateColumn() }) },
  bookkeeping: {
    properties: () => ({
      createdAt: CreateDateColumn(),
      updatedAt: UpdateDateColumn(),
      revision: VersionColumn({ default: 1 }),
    }),
  },
} satisfies Record<string, Trait>;

/** An undo advances these as any update does, and `at` does not know their past. */
export const ADVANCING = ['updatedAt', 'revision'];
