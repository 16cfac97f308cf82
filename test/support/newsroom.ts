import { Audited, CreatedBy, DeletedBy, UpdatedBy } from 'nestjs-audit-trail';
import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';

@Entity('person')
export class User {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') name: string;
  @DeleteDateColumn() deletedAt: Date;
}

@Entity()
@Audited({ tenant: 'tenant', owner: 'author' })
export class Article {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') title: string;
  @Column('varchar', { nullable: true, unique: true }) slug: string;
  @Column('int', { default: 0 }) views: number;
  @Column('varchar', { nullable: true }) tenant: string;
  @ManyToOne(() => User, { onDelete: 'SET NULL' }) author: User;
  @OneToMany(() => Comment, (comment) => comment.article, { cascade: true }) comments: Comment[];
  @CreateDateColumn() createdAt: Date;
  @UpdateDateColumn() updatedAt: Date;
  @DeleteDateColumn() deletedAt: Date;
  @VersionColumn({ default: 1 }) revision: number;
  @CreatedBy() createdBy: string;
  @UpdatedBy() updatedBy: string;
  @DeletedBy() deletedBy: string;
}

@Entity()
@Audited()
export class Comment {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') body: string;
  @ManyToOne(() => Article, (article) => article.comments, {
    onDelete: 'CASCADE',
    orphanedRowAction: 'delete',
  })
  article: Article;
  @DeleteDateColumn() deletedAt: Date;
}

export const newsroom = { entities: [User, Article, Comment] };
