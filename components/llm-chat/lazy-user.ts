import { whenToFollow, type FollowUserOptions, type UserFollower } from '../../src/conversation/index.js';
import { loadCompanionParts } from './lazy-companion.js';

/** Stands in for `followUser(options)`. A chat on a companion that has no login opens before that has loaded. */
export function lazyUser(options: FollowUserOptions): UserFollower {
  let follower: UserFollower | undefined;

  async function load(): Promise<UserFollower> {
    const { followUser } = await loadCompanionParts();
    return (follower ??= followUser(options));
  }

  return {
    async place(source, onChange) {
      const when = whenToFollow(source);
      if (follower || when === 'first') return (follower ?? (await load())).place(source, onChange);
      // A failure to load shows when the provider, which comes in the same part, is first used.
      if (when === 'later')
        load().then(
          () => onChange(false),
          () => {},
        );
      return 'conversation' in source ? source : { ...source, owner: source.owner || source.anonymousOwner };
    },
    check: async () => follower?.check(),
    close: () => follower?.close(),
  };
}
