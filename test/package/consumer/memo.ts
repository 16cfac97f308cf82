import { Audited, CreatedBy } from 'nestjs-audit-trail';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
@Audited()
export class Memo {
  @PrimaryGeneratedColumn() id!: number;
  @Column() text!: string;
  @CreatedBy() createdBy!: string | null;
}
