export { loadSteps } from '@main/fleet/copies/load-steps';
