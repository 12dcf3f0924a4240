import { whenToFollow, type FollowUserOptions, type UserFollower } from '../../src/conversation/index.js';
import { loadCompanionParts } from './lazy-companion.js';

/**
 * Stands in for `followUser(options)`. A chat on a companion that has no login opens before that has loaded.
 * @param onWait Hears that nothing can open until the network has answered.
 */
export function lazyUser(options: FollowUserOptions, onWait: () => void): UserFollower {
  let follower: UserFollower | undefined;

  async function load(): Promise<void> {
    const { followUser } = await loadCompanionParts();
    follower ??= followUser(options);
  }

  return {
    async place(source, onChange) {
      const when = whenToFollow(source);
      const tryAgain = () => onChange(false);
      if (when === 'first') onWait();
      if (!follower && when !== 'never') {
        const loading = load();
        loading.catch(() => addEventListener('online', tryAgain, { once: true }));
        if (when === 'first') await loading;
        // A failure shows when the provider, which comes in the same part, is first used.
        else loading.then(tryAgain, () => {});
      }
      if (follower) return follower.place(source, onChange);
      return 'conversation' in source ? source : { ...source, owner: source.owner || source.anonymousOwner };
    },
    check: async (how) => follower?.check(how),
    close: () => follower?.close(),
  };
}
