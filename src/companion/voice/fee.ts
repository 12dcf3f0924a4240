// A call is charged by the minute, on the companion's own clock, since only the browser sees its tokens.
import { costOf } from '../../client/cost/prices.js';
import type { Meta } from '../../client/tool.js';
import { sumUsage } from '../../core/usage.js';
import type { Pass } from '../../voice/dialect.js';
import { millionthsOf, moneyBudget, roomIn } from '../budget/budgets.js';
import { accountOf, hasMoneyLimit, minute, type Account } from '../budget/counters.js';
import { settleLease, type LeaseTerms } from '../budget/lease-entries.js';
import { priceOfCall } from '../budget/priced-models.js';
import { dayIsSpent } from '../budget/reserve.js';
import { warnIfNearlySpent, type WarningNeeds } from '../budget/warning.js';
import type { Caller, Services } from '../context.js';
import type { Keyring } from '../keyring.js';
import type { CompanionOptions, UsageReport } from '../options.js';
import { scopedConversationId } from '../page-input.js';
import { busy } from '../refusal.js';
import type { CompanionStore } from '../stores/store.js';
import type { StoredCall } from './ledger.js';

/** What any replica needs to charge a call when it ends. */
export interface CallFee {
  perMinute: number;
  /** Holds the fee for the whole of the call's time, where there is a limit in money. */
  lease?: LeaseTerms;
  address?: string;
  /** The caller's `meta`, encrypted as in their token. */
  meta: string;
}

interface FeeNeeds extends WarningNeeds {
  /** The `sweep` command has none. */
  keyring?: Keyring;
  options: Pick<CompanionOptions, 'onUsage' | 'onBudgetWarning'>;
}

/** The rest stays free for the call's own tools, and for other visitors. */
const shareOfRoom = 0.5;

/** Sets aside a call's fee. Where the budgets cannot afford all of its time, the call ends sooner. */
export async function reserveFee(
  needs: Omit<Account, 'user'> & Pick<Services, 'options' | 'keyring'>,
  caller: Caller,
  pass: Pass,
  latestEnd: number,
): Promise<{ fee?: CallFee; endsAt: number }> {
  const { limits, leases, keyring, address } = needs;
  const perMinute = priceOfCall(needs, pass.provider, pass.model, 'voice')?.perMinute;
  if (perMinute === undefined) return { endsAt: latestEnd };
  const fee: CallFee = { perMinute, address, meta: await keyring.lock('meta', caller.meta ?? {}) };
  if (!hasMoneyLimit(limits) || perMinute === 0) return { fee, endsAt: latestEnd };

  const account = accountOf(needs, caller);
  const budget = moneyBudget(limits);
  const { free, unspent } = await roomIn(account, budget);
  const affordable = ((free * shareOfRoom) / millionthsOf(perMinute)) * minute;
  const now = Date.now();
  const time = Math.min(Math.max(Math.floor(affordable), minute), latestEnd - now);
  const amount = millionthsOf(feeFor(fee, time));
  const refuse = () => (amount <= unspent ? busy() : dayIsSpent());
  const endsAt = now + time;
  const lease = await leases.takeUntil(endsAt, account, {
    ...budget,
    amount,
    ifLapsed: [amount, amount],
    refuse,
  });
  return { fee: { ...fee, lease }, endsAt };
}

/** An abandoned call may have gone on without its checkpoints, so its time runs until now too. */
export const feeUntilNow = ({ fee, record, endsAt }: StoredCall): number =>
  fee ? feeFor(fee, Math.min(Date.now(), endsAt) - record.startedAt) : 0;

/** Puts the cost in the place of what was set aside. */
export async function settleFee(
  store: CompanionStore,
  fee: CallFee | undefined,
  cost: number,
): Promise<void> {
  const amount = millionthsOf(cost);
  if (fee?.lease) await settleLease(store, fee.lease, [amount, amount]);
}

/** Tells the owner what a call has cost. */
export async function reportFee(
  needs: FeeNeeds,
  { fee, record, key }: StoredCall,
  cost: number,
): Promise<void> {
  if (!fee) return;
  const { owner: user, agent = '', provider, model, usage } = record;
  const report: UsageReport = {
    user,
    address: fee.address,
    agent,
    meta: (await needs.keyring?.unlock<Meta>('meta', fee.meta)) ?? {},
    conversationId: await scopedConversationId({ key }, record.conversationId),
    turnId: record.id,
    provider,
    model,
    usage,
    cost,
    isEstimate: true,
  };
  await Promise.all([warnIfNearlySpent(needs), (async () => needs.options.onUsage?.(report))()]);
}

const feeFor = ({ perMinute }: CallFee, time: number) =>
  costOf({ perMinute }, sumUsage(), { minutes: Math.max(time, 0) / minute });
