export { actAs } from './act-as.js';
export {
  AuditServiceDouble,
  type LoggedEvent,
  type SeededParent,
  provideAuditDouble,
} from './audit-service.double.js';
export { clearAuditTrail } from './clear-audit-trail.js';
