import { Audited } from 'nestjs-audit-trail';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

export const ROLES = ['admin', 'editor', 'reader'] as const;
export type Role = (typeof ROLES)[number];

@Entity('users')
@Audited()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) username!: string;
  @Column('varchar') role!: Role;
  /** Redacted in the trail without being asked for. */
  @Column({ select: false }) passwordHash!: string;
}
