import { followUser } from '../../src/conversation/user/follow-user.js';
import { runChat } from '../../src/index.js';
// A page without a bundler would load every vendor through the providers' entry file.
import { companion } from '../../src/providers/companion/index.js';

export { companion, followUser, runChat };
