import { script } from '../redis/connection.js';
import { ID_LENGTH } from './feed-item.js';

// A list is two sorted sets in one cluster slot. KEYS[1] has each item as its id followed by its JSON, all with
// the score 0, so that they sort by id. KEYS[2] has the ids of those that expire, scored by that time.
const PRELUDE = `
local items, ends = KEYS[1], KEYS[2]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local function sweep()
  local expired = redis.call('ZRANGEBYSCORE', ends, '-inf', now)
  for _, id in ipairs(expired) do redis.call('ZREMRANGEBYLEX', items, '[' .. id, '(' .. id .. '~') end
  if #expired > 0 then redis.call('ZREMRANGEBYSCORE', ends, '-inf', now) end
end
`;

/** ARGV: the list's maximum length, then each item's member and its end, or 0. An item that is there stays as it is. */
export const ADD = script(`${PRELUDE}
local mayExpire = redis.call('EXISTS', ends) == 1
if mayExpire then sweep() end
for n = 2, #ARGV, 2 do
  local id, last = string.sub(ARGV[n], 1, ${ID_LENGTH}), tonumber(ARGV[n + 1])
  if (last == 0 or last > now) and redis.call('ZLEXCOUNT', items, '[' .. id, '(' .. id .. '~') == 0 then
    redis.call('ZADD', items, 0, ARGV[n])
    if last > 0 then
      redis.call('ZADD', ends, ARGV[n + 1], id)
      mayExpire = true
    end
  end
end
local excess = redis.call('ZCARD', items) - ARGV[1]
if excess > 0 then
  if mayExpire then
    for _, member in ipairs(redis.call('ZRANGE', items, 0, excess - 1)) do
      redis.call('ZREM', ends, string.sub(member, 1, ${ID_LENGTH}))
    end
  end
  redis.call('ZREMRANGEBYRANK', items, 0, excess - 1)
end
if mayExpire then
  local last = redis.call('ZCARD', ends) == redis.call('ZCARD', items) and redis.call('ZRANGE', ends, -1, -1, 'WITHSCORES')[2]
  for _, key in ipairs(KEYS) do
    if last then redis.call('PEXPIREAT', key, last) else redis.call('PERSIST', key) end
  end
end
`);

/** ARGV: the upper end of the range, and the count. Returns the server's time and the members, newest first. */
export const READ = script(`${PRELUDE}
sweep()
return { now, redis.call('ZREVRANGEBYLEX', items, ARGV[1], '-', 'LIMIT', 0, ARGV[2]) }
`);

/** Moves a mark from ARGV[1] to ARGV[2], and returns 0 if it was elsewhere. It lasts until ARGV[3] at least; 0 is for ever. */
export const MOVE_MARK = script(`${PRELUDE}
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
local left = redis.call('PTTL', KEYS[1])
redis.call('SET', KEYS[1], ARGV[2])
if ARGV[3] ~= '0' and left ~= -1 then redis.call('PEXPIRE', KEYS[1], math.max(left, ARGV[3] - now, 1)) end
return 1
`);
