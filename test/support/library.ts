import { Audited } from 'nestjs-audit-trail';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';

@Entity()
@Audited()
export class Shelf {
  @PrimaryColumn('int') id: number;
  @Column('varchar', { unique: true }) name: string;
  @OneToMany(() => Book, (book) => book.shelf) books: Book[];
}

@Entity()
@Audited()
export class Tag {
  @PrimaryColumn('int') id: number;
  @Column('varchar') label: string;
}

@Entity()
@Audited({ relations: ['tags'] })
export class Book {
  @PrimaryColumn('int') id: number;
  @Column('varchar', { nullable: true }) title: string;
  @Column('int', { default: 0 }) pages: number;
  @Column('simple-json', { nullable: true }) notes: unknown;
  @Column('int', { nullable: true }) shelfId: number;
  @ManyToOne(() => Shelf, (shelf) => shelf.books, { onDelete: 'CASCADE', onUpdate: 'CASCADE' }) shelf: Shelf;
  @Column('int', { nullable: true }) sequelId: number;
  @ManyToOne(() => Book, { onDelete: 'SET NULL' }) sequel: Book;
  @ManyToMany(() => Tag) @JoinTable({ name: 'book_tag' }) tags: Tag[];
  @DeleteDateColumn() deletedAt: Date;
}

/** Entities without bookkeeping, so that an undo can restore their tables to the byte. */
export const library = { entities: [Shelf, Tag, Book] };

export async function dumpLibrary(query: (sql: string) => Promise<unknown>) {
  const dump = {};
  for (const table of ['shelf', 'tag', 'book', 'book_tag'])
    dump[table] = await query(`SELECT * FROM ${table} ORDER BY 1, 2`);
  return dump;
}
