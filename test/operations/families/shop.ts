import { Audited } from 'nestjs-audit-trail';
import {
  ChildEntity,
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';

const Text = (options = {}) => Column('varchar', { nullable: true, length: 40, ...options });
const following = { onDelete: 'CASCADE', onUpdate: 'CASCADE' } as const;

@Entity()
@Audited()
export class Address {
  @PrimaryColumn('int') id: number;
  @Text() text: string;
}

@Entity('purchase')
@Audited({ relations: ['labels'] })
export class Order {
  @PrimaryColumn('int') id: number;
  @Text({ unique: true }) code: string;
  @Text() text: string;
  @OneToMany(() => Line, (line) => line.order) lines: Line[];
  @OneToMany(() => Note, (note) => note.order) notes: Note[];
  @OneToMany(() => Parcel, (parcel) => parcel.order) parcels: Parcel[];
  @OneToOne(() => Invoice, (invoice) => invoice.order) invoice: unknown;
  @OneToOne(() => Address) @JoinColumn() address: Address;
  @ManyToMany(() => Label, (label) => label.orders) @JoinTable() labels: Label[];
  @ManyToMany(() => Address) @JoinTable() stops: Address[];
  @ManyToOne(() => Order, (order) => order.parts) whole: Order;
  @OneToMany(() => Order, (order) => order.whole) parts: Order[];
  @OneToMany(() => Visit, (visit) => visit.order) visits: Visit[];
  @OneToMany(() => Tip, (tip) => tip.ignored) ignoredTips: Tip[];
  @OneToMany(() => Tip, (tip) => tip.redacted) redactedTips: Tip[];
  @OneToMany(() => Tip, (tip) => tip.concealed) concealedTips: Tip[];
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
@Audited({ tenant: 'tenant' })
export class Line {
  @PrimaryColumn('int') id: number;
  @Text() text: string;
  @Text() tenant: string;
  @ManyToOne(() => Order, (order) => order.lines, following) order: Order;
  @OneToMany(() => Discount, (discount) => discount.line) discounts: Discount[];
}

@ChildEntity()
export class Gift extends Line {}

@Entity()
@Audited()
export class Discount {
  @PrimaryColumn('int') id: number;
  @Text() text: string;
  @Column('int', { nullable: true }) lineId: number;
  @ManyToOne(() => Line, (line) => line.discounts, following) line: Line;
}

@Entity()
@Audited()
export class Note {
  @PrimaryColumn('int') id: number;
  @Text() text: string;
  @ManyToOne(() => Order, (order) => order.notes, following)
  @JoinColumn({ name: 'code', referencedColumnName: 'code' })
  order: Order;
}

@Entity()
@Audited()
export class Parcel {
  @PrimaryColumn('int') orderId: number;
  @PrimaryColumn('int') number: number;
  @Text() text: string;
  @ManyToOne(() => Order, (order) => order.parcels, following) order: Order;
  @OneToMany(() => Scan, (scan) => scan.parcel) scans: Scan[];
}

@Entity()
@Audited()
export class Scan {
  @PrimaryColumn('int') id: number;
  @Text() text: string;
  @Column('int', { nullable: true }) parcelOrderId: number;
  @Column('int', { nullable: true }) parcelNumber: number;
  @ManyToOne(() => Parcel, (parcel) => parcel.scans) parcel: Parcel;
}

@Entity()
@Audited()
export class Invoice {
  @PrimaryColumn('int') orderId: number;
  @Text() text: string;
  @OneToOne(() => Order, (order) => order.invoice, following) @JoinColumn() order: Order;
}

@Entity()
@Audited()
export class Label {
  @PrimaryColumn('int') id: number;
  @Text() text: string;
  @ManyToMany(() => Order, (order) => order.labels) orders: Order[];
}

@Entity()
export class Visit {
  @PrimaryColumn('int') id: number;
  @ManyToOne(() => Order, (order) => order.visits) order: Order;
}

@Entity()
@Audited({ ignore: ['ignored'], redact: ['redacted'], conceal: ['concealed'] })
export class Tip {
  @PrimaryColumn('int') id: number;
  @ManyToOne(() => Order) ignored: Order;
  @ManyToOne(() => Order) redacted: Order;
  @ManyToOne(() => Order) concealed: Order;
}

export const shop = {
  entities: [Order, Line, Gift, Discount, Note, Parcel, Scan, Invoice, Address, Label, Visit, Tip],
};
