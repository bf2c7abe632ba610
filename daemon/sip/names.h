/* Names from TS 24.229 that both sides write. */
#pragma once

#define IMS_XML_TYPE "application/3gpp-ims+xml"
#define LOCATION_PACKAGE "g.3gpp.current-location-discovery"
#define LOCATION_REQUEST_TYPE "application/vnd.3gpp.current-location-discovery+xml"
