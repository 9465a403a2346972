package gsmmap

// contextDefinition says who invokes what in a context. TS 29.002 gives this
// only informally (17.2.2, 17.3.2), so it cannot be generated.
type contextDefinition struct {
	latest Context
	oldest Version
	// initiator holds the operations whose dialogues use this context. also holds
	// those that the initiator may invoke here as well, though they have another.
	initiator, also, responder []Opcode
}

type ops = []Opcode

var contextDefinitions = []contextDefinition{
	{ContextNetworkLocUp, 1, ops{OpUpdateLocation, OpRestoreData}, ops{opSendParameters},
		ops{OpInsertSubscriberData, OpActivateTraceMode, OpForwardCheckSSIndication}},
	{ContextLocationCancellation, 1, ops{OpCancelLocation}, nil, nil},
	{ContextRoamingNumberEnquiry, 1, ops{OpProvideRoamingNumber}, nil, nil},
	{ContextISTAlerting, 3, ops{OpISTAlert}, nil, nil},
	{ContextLocationInfoRetrieval, 1, ops{OpSendRoutingInfo}, nil, nil},
	{ContextCallControlTransfer, 3, ops{OpResumeCallHandling}, nil, nil},
	{ContextReporting, 3, ops{OpSetReportingState, OpStatusReport, OpRemoteUserFree}, nil,
		ops{OpSetReportingState, OpStatusReport, OpRemoteUserFree}},
	{ContextCallCompletion, 3, ops{OpRegisterCCEntry, OpEraseCCEntry}, nil, nil},
	{ContextServiceTermination, 3, ops{OpISTCommand}, nil, nil},
	{ContextReset, 1, ops{OpReset}, nil, nil},
	{ContextHandoverControl, 1, ops{OpPrepareHandover, OpForwardAccessSignalling, opPerformHandover, opTraceSubscriberActivity}, nil,
		ops{OpSendEndSignal, OpProcessAccessSignalling, OpPrepareSubsequentHandover, opNoteInternalHandover, opPerformSubsequentHandover}},
	{ContextEquipmentMngt, 1, ops{OpCheckIMEI}, nil, nil},
	{ContextInfoRetrieval, 1, ops{OpSendAuthenticationInfo, opSendParameters}, nil, nil},
	{ContextInterVLRInfoRetrieval, 1, ops{OpSendIdentification}, ops{opSendParameters}, nil},
	{ContextSubscriberDataMngt, 1, ops{OpInsertSubscriberData, OpDeleteSubscriberData}, nil, nil},
	{ContextTracing, 1, ops{OpActivateTraceMode, OpDeactivateTraceMode}, nil, nil},
	{ContextNetworkFunctionalSS, 1, ops{OpRegisterSS, OpEraseSS, OpActivateSS, OpDeactivateSS, OpInterrogateSS,
		OpRegisterPassword, opBeginSubscriberActivity, opProcessUnstructuredSSData}, nil, ops{OpGetPassword}},
	{ContextNetworkUnstructuredSS, 2, ops{OpProcessUnstructuredSSRequest, OpUnstructuredSSRequest, OpUnstructuredSSNotify}, nil,
		ops{OpProcessUnstructuredSSRequest, OpUnstructuredSSRequest, OpUnstructuredSSNotify}},
	{ContextShortMsgGateway, 1, ops{OpSendRoutingInfoForSM, OpReportSMDeliveryStatus}, nil, ops{OpInformServiceCentre}},
	{ContextShortMsgMORelay, 1, ops{OpMOForwardSM}, nil, nil},
	{ContextSubscriberDataModificationNotification, 3, ops{OpNoteSubscriberDataModified}, nil, nil},
	{ContextShortMsgAlert, 1, ops{OpAlertServiceCentre, opAlertServiceCentreWithoutResult}, nil, nil},
	{ContextMWDMngt, 1, ops{OpReadyForSM, opNoteSubscriberPresent}, nil, nil},
	// Before version 3, one operation with mo-ForwardSM's code served both directions.
	{ContextShortMsgMTRelay, 1, ops{OpMTForwardSM}, ops{OpMOForwardSM}, nil},
	{ContextIMSIRetrieval, 2, ops{OpSendIMSI}, nil, nil},
	{ContextMSPurging, 2, ops{OpPurgeMS}, nil, nil},
	{ContextSubscriberInfoEnquiry, 3, ops{OpProvideSubscriberInfo}, nil, nil},
	{ContextAnyTimeInfoEnquiry, 3, ops{OpAnyTimeInterrogation}, nil, nil},
	{ContextGroupCallControl, 3, ops{OpPrepareGroupCall, OpForwardGroupCallSignalling}, nil,
		ops{OpSendGroupCallEndSignal, OpProcessGroupCallSignalling}},
	{ContextGPRSLocationUpdate, 3, ops{OpUpdateGPRSLocation}, nil, ops{OpInsertSubscriberData, OpActivateTraceMode}},
	{ContextGPRSLocationInfoRetrieval, 3, ops{OpSendRoutingInfoForGPRS}, nil, nil},
	{ContextFailureReport, 3, ops{OpFailureReport}, nil, nil},
	{ContextGPRSNotify, 3, ops{OpNoteMSPresentForGPRS}, nil, nil},
	{ContextSSInvocationNotification, 3, ops{OpSSInvocationNotification}, nil, nil},
	{ContextLocationSvcGateway, 3, ops{OpSendRoutingInfoForLCS}, nil, nil},
	{ContextLocationSvcEnquiry, 3, ops{OpProvideSubscriberLocation, OpSubscriberLocationReport}, nil, nil},
	{ContextAuthenticationFailureReport, 3, ops{OpAuthenticationFailureReport}, nil, nil},
	{ContextShortMsgMTRelayVGCS, 3, ops{OpMTForwardSMVGCS}, nil, nil},
	{ContextMMEventReporting, 3, ops{OpNoteMMEvent}, nil, nil},
	{ContextAnyTimeInfoHandling, 3, ops{OpAnyTimeSubscriptionInterrogation, OpAnyTimeModification}, nil, nil},
	{ContextResourceManagement, 3, ops{OpReleaseResources}, nil, nil},
	{ContextGroupCallInfoRetrieval, 3, ops{OpSendGroupCallInfo}, nil, nil},
	{ContextVCSGLocationUpdate, 3, ops{OpUpdateVCSGLocation}, nil, ops{OpInsertSubscriberData}},
	{ContextVCSGLocationCancellation, 3, ops{OpCancelVCSGLocation}, nil, nil},
}

var contextByID, contextByOpcode = indexContexts()

func indexContexts() (byID [64]contextDefinition, byOpcode [128]Context) {
	for _, def := range contextDefinitions {
		byID[def.latest>>8] = def
		for _, op := range def.responder {
			if byOpcode[op] == 0 {
				byOpcode[op] = def.latest
			}
		}
		for _, op := range def.initiator {
			byOpcode[op] = def.latest
		}
	}
	return byID, byOpcode
}
