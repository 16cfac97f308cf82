import { Body, Controller, Get, Param, Patch } from '@nestjs/common';
import { ApiBearerAuth, ApiProperty } from '@nestjs/swagger';
import { InjectRepository } from '@nestjs/typeorm';
import { IsIn } from 'class-validator';
import { Repository } from 'typeorm';
import { Roles } from '../auth/auth.guard.js';
import { IdParam, orNotFound } from '../id-param.js';
import { type Role, ROLES, User } from './user.entity.js';

class RoleChange {
  @ApiProperty({ enum: ROLES }) @IsIn(ROLES) role!: Role;
}

@ApiBearerAuth()
@Roles(['admin'])
@Controller('users')
export class UsersController {
  constructor(@InjectRepository(User) private readonly users: Repository<User>) {}

  @Get()
  list(): Promise<User[]> {
    return this.users.find();
  }

  @Patch(':id')
  async setRole(@Param() { id }: IdParam, @Body() { role }: RoleChange): Promise<User> {
    await this.users.update(id, { role });
    return orNotFound(await this.users.findOneBy({ id }));
  }
}
