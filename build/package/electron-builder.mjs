import fs from 'node:fs';
import path from 'node:path';
import { inRoot } from '../setup/tools.mjs';
import { signMacApp } from './mac-signing.mjs';
import { DIST, STAGE } from './stage.mjs';

/** @typedef {import('../setup/electron.mjs').ElectronRuntime} ElectronRuntime */

/** @param {...string} parts */
const here = (...parts) => inRoot('build', 'package', ...parts);

export const LINUX = {
  // The name `heddle` belongs to the command.
  executableName: 'heddle-desktop',
  maintainer: process.env.HEDDLE_MAINTAINER || 'Heddle',
  category: 'Development;Database;',
  depends: [
    'libgtk-3-0 | libgtk-3-0t64',
    'libasound2 | libasound2t64',
    'libnss3',
    'libgbm1',
    'libxss1',
    'libstdc++6',
    'zlib1g',
  ],
  recommends: ['libnotify4', 'xdg-utils'],
  afterInstall: here('linux', 'after-install.sh'),
  afterRemove: here('linux', 'after-remove.sh'),
};

/** @param {ElectronRuntime} electron */
export const nameSuffix = ({ isFallback, version }) => (isFallback ? `-fallback-electron-${version}` : '');

/**
 * @param {ElectronRuntime} electron
 * @param {string} resources
 */
function finishResources(electron, resources) {
  // The fallback's default app.
  fs.rmSync(path.join(resources, 'app'), { recursive: true, force: true });
  const licence = electron.isFallback ? 'LICENSE.electron.txt' : 'LICENSE';
  fs.copyFileSync(path.join(electron.folder, licence), path.join(resources, 'licences', 'LICENSE.electron.txt'));
  fs.copyFileSync(
    path.join(electron.folder, 'LICENSES.chromium.html'),
    path.join(resources, 'licences', 'LICENSES.chromium.html'),
  );
}

/**
 * electron-builder signs where CSC_LINK (or WIN_CSC_LINK) is set, and notarises where the APPLE_* variables are.
 * @param {ElectronRuntime} electron
 * @returns {import('electron-builder').Configuration}
 */
export function builderConfig(electron) {
  const { executableName, maintainer, category, ...deb } = LINUX;
  return {
    appId: 'heddle.desktop',
    electronDist: electron.folder,
    electronVersion: electron.version,
    electronLanguages: ['en', 'en-US'],
    directories: { app: path.join(STAGE, 'app'), output: DIST },
    artifactName: `heddle-\${version}-\${os}-\${arch}${nameSuffix(electron)}.\${ext}`,
    icon: inRoot('build', 'icon.png'),
    extraMetadata: { homepage: process.env.HEDDLE_HOMEPAGE },
    // Heddle does not update itself.
    publish: null,
    // The packages are bundled or staged already.
    beforeBuild: async () => false,
    extraResources: [
      ...['cli', 'local-server', 'licences'].map((name) => ({ from: name, to: name })),
      { from: 'native', to: 'node_modules' },
    ],
    afterPack: async ({ packager, appOutDir }) => finishResources(electron, packager.getResourcesDir(appOutDir)),
    electronFuses: {
      runAsNode: false,
      enableNodeOptionsEnvironmentVariable: false,
      enableNodeCliInspectArguments: false,
      grantFileProtocolExtraPrivileges: false,
      enableCookieEncryption: true,
      onlyLoadAppFromAsar: true,
      enableEmbeddedAsarIntegrityValidation: true,
      resetAdHocDarwinSignature: true,
    },
    linux: { target: ['deb', 'AppImage'], executableName, maintainer, category },
    deb,
    win: { target: 'nsis', executableName: 'Heddle Desktop' },
    nsis: {
      oneClick: true,
      perMachine: false,
      deleteAppDataOnUninstall: false,
      include: here('windows', 'installer.nsh'),
    },
    mac: { target: 'dmg', category: 'public.app-category.developer-tools', hardenedRuntime: true, sign: signMacApp },
  };
}
