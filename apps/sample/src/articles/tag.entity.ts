import { Audited } from 'nestjs-audit-trail';
import { Entity, PrimaryColumn } from 'typeorm';

@Entity()
@Audited()
export class Tag {
  @PrimaryColumn({ length: 40 }) name!: string;
}
