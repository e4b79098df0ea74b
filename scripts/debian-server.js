// Takes a server, such as nats-server, from a suite of Debian's, without root and without touching the system's sources or lists.
//
// apt runs with a source list, package lists and a cache of its own, in a scratch folder. It uses the mirror and the
// keyring that the machine already has, so it checks the package's signature as for any other install.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';
const DEFAULT_MIRROR = 'http://deb.debian.org/debian/';
const TIMEOUT = 300_000;

export const isDebian = () => existsSync('/etc/debian_version') && existsSync(KEYRING);

const run = (program, args, cwd) =>
  execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe', timeout: TIMEOUT });

/** The mirror of the system's own sources. It is read from them, since a fresh machine has no package lists yet. */
function mirror() {
  const format = ['--no-release-info', '--format', '$(RELEASE) $(COMPONENT) $(REPO_URI)', 'Identifier: Packages'];
  const targets = run('apt-get', ['indextargets', ...format]);
  return /^(?:bullseye|bookworm|trixie|forky|sid|\w*stable|testing) main (\S+)$/m.exec(targets)?.[1] ?? DEFAULT_MIRROR;
}

/** Unpacks the package `name` of `suite` in the empty `folder`, and returns the path of its program of that name. */
export function downloadFromDebian(suite, folder, name = 'nats-server') {
  for (const path of ['lists/partial', 'cache/archives/partial', 'parts']) {
    mkdirSync(join(folder, path), { recursive: true });
  }
  writeFileSync(join(folder, 'sources.list'), `deb [signed-by=${KEYRING} target=Packages] ${mirror()} ${suite} main\n`);
  // The system's hooks refresh other caches after an update. A file can clear them, and an option cannot.
  const hooks = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success'].map((hook) => `#clear APT::Update::${hook};\n`);
  writeFileSync(join(folder, 'apt.conf'), hooks.join(''));
  const settings = {
    'Dir::Etc::sourcelist': join(folder, 'sources.list'),
    'Dir::Etc::sourceparts': join(folder, 'parts'),
    'Dir::Etc::preferences': '/dev/null',
    'Dir::Etc::preferencesparts': join(folder, 'parts'),
    'Dir::State::lists': join(folder, 'lists'),
    'Dir::State::status': '/dev/null',
    'Dir::Cache': join(folder, 'cache'),
    'APT::Default-Release': '',
    // Otherwise an update that reaches no mirror only warns.
    'APT::Update::Error-Mode': 'any',
    'Acquire::Retries': 2,
    'Acquire::http::Timeout': 20,
  };
  const options = Object.entries(settings).map(([key, value]) => `--option=${key}=${value}`);
  const apt = (...args) => run('apt-get', ['-qq', '-c', join(folder, 'apt.conf'), ...options, ...args], folder);

  apt('update');
  apt('download', name);
  const archive = readdirSync(folder).find((file) => file.endsWith('.deb'));
  run('dpkg-deb', ['-x', archive, 'files'], folder);
  const server = ['sbin', 'bin'].map((bin) => join(folder, 'files/usr', bin, name)).find(existsSync);
  if (!server) throw new Error(`${archive} holds no ${name}.`);
  return server;
}
