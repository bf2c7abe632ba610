#include "sip/header_names.h"

#include "base/alloc.h"

/* clang-format off */
const char *const header_names[] = {
    "Accept", "Accept-Contact", "Accept-Encoding", "Accept-Language", "Accept-Resource-Priority",
    "Additional-Identity", "Alert-Info", "AlertMsg-Error", "Allow", "Allow-Events", "Answer-Mode",
    "Attestation-Info", "Authentication-Info", "Authorization", "Call-ID", "Call-Info",
    "Cellular-Network-Info", "Contact", "Content-Disposition", "Content-Encoding", "Content-ID",
    "Content-Language", "Content-Length", "Content-Transfer-Encoding", "Content-Type", "CSeq",
    "Date", "Diversion", "Encryption", "Error-Info", "Event", "Expires", "Feature-Caps",
    "Flow-Timer", "From", "Geolocation", "Geolocation-Error", "Geolocation-Routing", "Hide",
    "History-Info", "Identity", "Identity-Info", "Info-Package", "In-Reply-To", "Join",
    "Max-Breadth", "Max-Forwards", "MIME-Version", "Min-Expires", "Min-SE", "Organization",
    "Origination-Id", "P-Access-Network-Info", "P-Answer-State", "P-Asserted-Identity",
    "P-Asserted-Service", "P-Associated-URI", "P-Called-Party-ID", "P-Charge-Info",
    "P-Charging-Function-Addresses", "P-Charging-Vector", "P-Early-Media", "P-Emergency-Info",
    "P-Last-Access-Network-Info", "P-Media-Authorization", "P-Preferred-Identity",
    "P-Preferred-Service", "P-Private-Network-Indication", "P-Profile-Key", "P-Refused-URI-List",
    "P-Served-User", "P-User-Database", "P-Visited-Network-ID", "Path", "Permission-Missing",
    "Policy-Contact", "Policy-ID", "Priority", "Priority-Share", "Priority-Verstat",
    "Priv-Answer-Mode", "Privacy", "Proxy-Authenticate", "Proxy-Authentication-Info",
    "Proxy-Authorization", "Proxy-Require", "RAck", "Reason", "Record-Route", "Recv-Info",
    "Refer-Events-At", "Refer-Sub", "Refer-To", "Referred-By", "Reject-Contact", "Relayed-Charge",
    "Remote-Party-ID", "Replaces", "Reply-To", "Request-Disposition", "Request-URI", "Require",
    "Resource-Priority", "Resource-Share", "Response-Key", "Response-Source", "Restoration-Info",
    "Retry-After", "Route", "RSeq", "Security-Client", "Security-Server", "Security-Verify",
    "Server", "Service-Interact-Info", "Service-Route", "Session-Expires", "Session-ID",
    "SIP-ETag", "SIP-If-Match", "Subject", "Subscription-State", "Supported", "Suppress-If-Match",
    "Target-Dialog", "Timestamp", "To", "Trigger-Consent", "Unsupported", "User-Agent",
    "User-to-User", "Via", "Warning", "WWW-Authenticate",
};
/* clang-format on */
const size_t header_name_count = COUNT(header_names);
