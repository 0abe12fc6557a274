

2.0ÄÙôĞ
0

S1-081020260601 #
1

RX-082520260601´?
2*:*	*airport8R+
)
'The lift at the airport is out of order