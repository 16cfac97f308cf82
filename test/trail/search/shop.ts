import { Audited } from 'nestjs-audit-trail';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../../support/app.js';
import type { Kind, TestDatabase } from '../../support/databases.js';

const backwards = (text: string | null) => text && [...text].reverse().join('');
const reversed = { to: backwards, from: backwards };
const cents = { to: (euros) => euros && Math.round(euros * 100), from: (stored) => stored && stored / 100 };

/** A shop whose callers name, in the header X-Allow, the filter that `authorize` gives them. */
export async function startShop(kind: Kind, options = {}, database?: TestDatabase) {
  @Entity('person')
  class User {
    @PrimaryGeneratedColumn() id: number;
    @Column('varchar') name: string;
  }

  @Entity('orders')
  @Audited({
    tenant: 'shop',
    redact: ['card'],
    conceal: ['iban'],
    reveal: ['motto'],
    ignore: ['views'],
    relations: ['watchers'],
  })
  class Order {
    @PrimaryGeneratedColumn() id: number;
    @Column('simple-enum', { enum: ['new', 'paid', 'unpaid'], default: 'new' }) status: string;
    @Column('text', { nullable: true, name: 'remark_text' }) note: string;
    @Column('varchar', { nullable: true }) shop: string;
    @Column('decimal', { precision: 12, scale: 2, nullable: true }) total: string;
    @Column('bigint', { nullable: true }) serial: string;
    @Column('boolean', { default: false }) isGift: boolean;
    @Column('date', { nullable: true }) dueOn: string;
    @Column({ postgres: 'timestamptz' as const }[kind] ?? 'datetime', { nullable: true }) paidAt: Date;
    @Column(kind === 'sqlite' ? 'simple-json' : 'json', { nullable: true }) extra: object;
    @Column('int', { nullable: true, transformer: cents }) tip: number;
    @Column('varchar', { nullable: true, transformer: reversed }) motto: string;
    @Column('varchar', { nullable: true }) iban: string;
    @Column('varchar', { nullable: true }) card: string;
    @Column('int', { default: 0 }) views: number;
    @ManyToOne(() => User) buyer: User;
    @ManyToMany(() => User) @JoinTable() watchers: User[];
  }

  @Entity()
  @Audited()
  class Salary {
    @PrimaryGeneratedColumn() id: number;
    @Column('int') bonus: number;
  }

  const authorize = ({ headers }) => JSON.parse(headers['x-allow'] ?? 'true');
  const app = await startApp(database ?? kind, {
    entities: [User, Order, Salary],
    options: { http: { authorize }, ...options },
  });
  async function get(path: string, allow?: object) {
    await app.audit.catchUp();
    const headers = allow && { 'x-allow': JSON.stringify(allow) };
    const response = await fetch(`${app.url}/audit${path}`, { headers });
    return { status: response.status, ...JSON.parse(await response.text()) };
  }
  const short = ({ recordId, version }) => `${recordId}v${version}`;
  return {
    ...app,
    User,
    Order,
    Salary,
    get,
    /** `1v2 3v1`: the records and versions that the service finds, oldest first. */
    found: async (filter) => (await app.audit.find({ order: 'asc', ...filter })).items.map(short).join(' '),
    /** The same for a query string, or else its hint or refusal. */
    async asked(query: string, allow?: object) {
      const { items, hint, message } = await get(`?order=asc&${query}`, allow);
      return message ?? hint ?? items.map(short).join(' ');
    },
  };
}
