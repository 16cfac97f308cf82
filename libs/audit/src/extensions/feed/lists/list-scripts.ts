import { script } from '../../redis/connection.js';
import { ID_LENGTH } from '../feed-item.js';

// A list is two sorted sets in one cluster slot. `items` has each item as its id followed by its JSON, all with
// the score 0, so that they sort by id. `ends` has the ids of those that expire, scored by that time.
const PRELUDE = `
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local nowText = string.format('%.0f', now)
local function sweep(items, ends)
  local expired = redis.call('ZRANGEBYSCORE', ends, '-inf', nowText)
  for _, id in ipairs(expired) do redis.call('ZREMRANGEBYLEX', items, '[' .. id, '(' .. id .. '~') end
  if #expired > 0 then redis.call('ZREMRANGEBYSCORE', ends, '-inf', nowText) end
end
`;

/**
 * KEYS: both of each list. ARGV, for each list: its maximum length, the number of values that follow, then each
 * item's member and its end, or 0. An item that is there stays as it is.
 */
export const ADD = script(`${PRELUDE}
local function add(items, ends, maxLength, first, last)
  local mayExpire = redis.call('EXISTS', ends) == 1
  if mayExpire then sweep(items, ends) end
  local length = redis.call('ZCARD', items)
  local wasEmpty = length == 0
  for n = first, last, 2 do
    local id, ending = string.sub(ARGV[n], 1, ${ID_LENGTH}), ARGV[n + 1]
    local isNew = wasEmpty or redis.call('ZLEXCOUNT', items, '[' .. id, '(' .. id .. '~') == 0
    if isNew and (ending == '0' or tonumber(ending) > now) then
      length = length + redis.call('ZADD', items, '0', ARGV[n])
      if ending ~= '0' then
        redis.call('ZADD', ends, ending, id)
        mayExpire = true
      end
    end
  end
  if length > maxLength then
    for _, member in ipairs(mayExpire and redis.call('ZRANGE', items, 0, length - maxLength - 1) or {}) do
      redis.call('ZREM', ends, string.sub(member, 1, ${ID_LENGTH}))
    end
    length = length - redis.call('ZREMRANGEBYRANK', items, 0, length - maxLength - 1)
  end
  if not mayExpire then return end
  local ending = redis.call('ZCARD', ends) == length and redis.call('ZRANGE', ends, '-1', '-1', 'WITHSCORES')[2]
  for _, key in ipairs({ items, ends }) do
    if ending then redis.call('PEXPIREAT', key, ending) else redis.call('PERSIST', key) end
  end
end
local at = 1
for k = 1, #KEYS, 2 do
  local last = at + 1 + ARGV[at + 1]
  add(KEYS[k], KEYS[k + 1], tonumber(ARGV[at]), at + 2, last)
  at = last + 1
end
`);

/**
 * ARGV: the upper end of the range, the count, the most bytes, and how many members may pass that. Returns the server's
 * time, the members, newest first, and 1 if the bytes have ended them. It asks for them in steps, to copy few in vain.
 */
export const READ = script(`${PRELUDE}
sweep(KEYS[1], KEYS[2])
local members, upper, count, room, largest = {}, ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), 1
while #members < count do
  if room <= 0 then return { now, members, math.min(redis.call('ZLEXCOUNT', KEYS[1], '-', upper), 1) } end
  local step = math.min(count - #members, 7 * #members + 1, math.ceil(room / largest))
  local found = redis.call('ZREVRANGEBYLEX', KEYS[1], upper, '-', 'LIMIT', 0, step)
  for _, member in ipairs(found) do
    room, largest = room - #member, math.max(largest, #member)
    if room < 0 and #members >= tonumber(ARGV[4]) then return { now, members, 1 } end
    members[#members + 1] = member
  end
  if #found < step then break end
  upper = '(' .. string.sub(found[step], 1, ${ID_LENGTH})
end
return { now, members, 0 }
`);

/**
 * Moves a mark from ARGV[1], or with `*` from anywhere, to ARGV[2], and returns 0 if it was elsewhere. It lasts until
 * ARGV[3] at least; 0 is for ever.
 */
export const MOVE_MARK = script(`${PRELUDE}
if ARGV[1] ~= '*' and (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
local left = redis.call('PTTL', KEYS[1])
redis.call('SET', KEYS[1], ARGV[2])
if ARGV[3] ~= '0' and left ~= -1 then redis.call('PEXPIRE', KEYS[1], math.max(left, ARGV[3] - now, 1)) end
return 1
`);
