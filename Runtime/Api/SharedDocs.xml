<?xml version="1.0" encoding="utf-8"?>
<!-- The parts that many doc comments share. The compiler copies them into Weft.xml wherever an <include> names them. -->
<docs>
  <element>
    <typeparam name="T">The type of the elements. It holds no references, and travels as its bytes.</typeparam>
  </element>
  <object>
    <typeparam name="T">The type of the value. The receiver gets a copy, which the communicator's serializer makes.</typeparam>
  </object>
  <open>
    <exception cref="ObjectDisposedException">The communicator has been disposed of.</exception>
    <exception cref="CommunicatorRevokedException">A member has revoked the communicator.</exception>
  </open>
  <failures>
    <exception cref="RankFailedException">A rank that the call needs has died, has left the job or cannot be reached.</exception>
    <include file="SharedDocs.xml" path="//open/*"/>
  </failures>
  <destination>
    <param name="to">The rank to send to. With <see cref="Communicator.NoRank"/> nothing is sent.</param>
    <param name="tag">A number from 0 up that labels the message. A receive chooses its message by the sender and the tag.</param>
    <exception cref="ArgumentOutOfRangeException">There is no such rank, or the tag is negative.</exception>
  </destination>
  <send>
    <include file="SharedDocs.xml" path="(//destination|//failures)/*"/>
    <exception cref="MpiException">The message had to wait for its receive, and the receiver has disposed of the communicator.</exception>
    <remarks>
      Two messages from one sender that both match a receive arrive in the order of sending. A send cannot be cancelled. If the call
      returns a task or a request, an error that comes later is thrown by the wait for it.
    </remarks>
  </send>
  <source>
    <param name="from">
      The rank to receive from, or <see cref="Communicator.AnySource"/>. With <see cref="Communicator.NoRank"/> nothing is received.
    </param>
    <param name="tag">The tag that the message must have, or <see cref="Communicator.AnyTag"/>.</param>
    <exception cref="ArgumentOutOfRangeException">
      There is no such rank, or the tag is negative and is not <see cref="Communicator.AnyTag"/>.
    </exception>
    <exception cref="ArgumentException">
      Any source or any tag is asked for, and the communicator has <see cref="CommunicatorHints.NoWildcards"/>.
    </exception>
  </source>
  <receive>
    <include file="SharedDocs.xml" path="(//source|//failures)/*"/>
  </receive>
  <truncation>
    <exception cref="MessageTruncatedException">The message is longer than the buffer, which then holds its start.</exception>
  </truncation>
  <buffer>
    <param name="buffer">Where the message goes. It may be longer than the message. A view must not list an element twice.</param>
    <include file="SharedDocs.xml" path="//truncation/*"/>
  </buffer>
  <status>
    <param name="status">Gets the sender, the tag and the length of the message.</param>
  </status>
  <cancellation>
    <param name="cancellationToken">Ends the wait if no message has matched yet. Cancelling never loses a message.</param>
    <exception cref="OperationCanceledException">The token was cancelled before a message matched.</exception>
  </cancellation>
  <oneValue>
    <exception cref="MessageTruncatedException">The message is longer than one value.</exception>
    <exception cref="MpiException">The message is shorter than one value.</exception>
  </oneValue>
  <wholeElements>
    <exception cref="MpiException">The length of the message is not a whole number of elements.</exception>
  </wholeElements>
  <unreadable>
    <exception cref="MpiException">The message does not hold an object of this type. It is used up all the same.</exception>
  </unreadable>
  <claimed>
    <exception cref="InvalidOperationException">The message has already been received, or did not come from a probe.</exception>
    <exception cref="RankFailedException">The sender died before all of the data had arrived.</exception>
  </claimed>
  <exchange>
    <param name="data">The elements to send.</param>
    <param name="to">The rank to send to, or <see cref="Communicator.NoRank"/> to send nothing.</param>
    <param name="from">
      The rank to receive from, <see cref="Communicator.AnySource"/>, or <see cref="Communicator.NoRank"/> to receive nothing.
    </param>
    <returns>The sender, the tag and the length of the message that was received.</returns>
    <exception cref="ArgumentOutOfRangeException">A rank does not exist, or a tag is not valid.</exception>
    <include file="SharedDocs.xml" path="(//buffer|//failures)/*"/>
  </exchange>
  <together>
    <remarks>
      A collective call is one that every rank of the communicator must make, in the same order as its other collective calls.
      If it has an <c>Async</c> form, that starts the call and returns a task. Leave its buffers alone until the task has ended.
    </remarks>
    <include file="SharedDocs.xml" path="//failures/*"/>
  </together>
  <collective>
    <exception cref="MpiException">
      This rank has seen that the ranks disagree on the call, or on an argument that they must share.
    </exception>
    <include file="SharedDocs.xml" path="//together/*"/>
  </collective>
  <oneSided>
    <exception cref="InvalidOperationException">This is an intercommunicator, which does not have this call. Merge it first.</exception>
  </oneSided>
  <root>
    <param name="root">The rank that is the one source or the one destination of the data. All ranks must name the same.</param>
    <exception cref="ArgumentOutOfRangeException">The root is not a rank of the communicator.</exception>
  </root>
  <buffers>
    <exception cref="ArgumentException">A buffer is too short, or the counts are negative or are not one for each rank.</exception>
    <include file="SharedDocs.xml" path="//collective/*"/>
  </buffers>
  <placed>
    <exception cref="ArgumentException">
      The displacements are negative or are not one for each count, or two parts of the result overlap.
    </exception>
    <include file="SharedDocs.xml" path="//buffers/*"/>
  </placed>
  <value>
    <param name="value">This rank's value.</param>
  </value>
  <data>
    <param name="data">This rank's elements. They may overlap the result, which is how to work in place.</param>
  </data>
  <op>
    <param name="op">How two values are combined. All ranks must give the same.</param>
    <exception cref="ArgumentException">The operation is not defined for this type, or is one of those for windows only.</exception>
  </op>
  <combine>
    <param name="combine">
      Combines two values, of which the first comes from the lower ranks. It must be associative, but need not be commutative.
    </param>
    <exception cref="ArgumentNullException">The function is null.</exception>
  </combine>
  <gathered>
    <param name="result">At the root, where the elements of all ranks go. The other ranks may give an empty one.</param>
    <include file="SharedDocs.xml" path="(//data|//root)/*"/>
  </gathered>
  <scattered>
    <param name="data">At the root, the elements for all ranks. The other ranks may give none.</param>
    <param name="result">Where this rank's part goes.</param>
    <include file="SharedDocs.xml" path="//root/*"/>
  </scattered>
  <rootCounts>
    <param name="counts">The number of elements in each rank's part. Only the root's counts are used.</param>
  </rootCounts>
  <rootDisplacements>
    <param name="displacements">The index at which each rank's part begins in the root's buffer. Only the root's are used.</param>
  </rootDisplacements>
  <allgathered>
    <param name="result">Where the elements of all ranks go.</param>
    <include file="SharedDocs.xml" path="//data/*"/>
  </allgathered>
  <parts>
    <param name="data">The parts that this rank sends.</param>
    <param name="result">Where the parts that this rank receives go.</param>
  </parts>
  <partCounts>
    <param name="sendCounts">The number of elements for each receiver.</param>
    <param name="receiveCounts">The number of elements from each sender. It must be what that rank sends.</param>
    <include file="SharedDocs.xml" path="//parts/*"/>
  </partCounts>
  <partDisplacements>
    <param name="sendDisplacements">The index in the data at which each receiver's part begins.</param>
    <param name="receiveDisplacements">The index in the result at which each sender's part begins.</param>
    <include file="SharedDocs.xml" path="//partCounts/*"/>
  </partDisplacements>
  <objects>
    <exception cref="MpiException">A value cannot be serialized or read, or the ranks disagree on the call.</exception>
    <include file="SharedDocs.xml" path="(//oneSided|//together)/*"/>
  </objects>
  <map>
    <typeparam name="T">The type of an item.</typeparam>
    <typeparam name="TResult">The type of a result.</typeparam>
    <param name="items">At the root, the items. The other ranks' lists are ignored.</param>
    <param name="work">What this rank does with an item. Items and results travel as objects do.</param>
    <returns>At the root, the results in the order of the items. The other ranks get an empty array.</returns>
    <exception cref="MapException">At the root: the work threw on some rank.</exception>
    <exception cref="ArgumentNullException">The work is null, or the root's list is.</exception>
    <include file="SharedDocs.xml" path="(//root|//objects)/*"/>
  </map>
  <newWindow>
    <param name="sync">How the window's locks work. All ranks must give the same.</param>
    <returns>The window. Each rank disposes of its own.</returns>
    <exception cref="ArgumentOutOfRangeException">This rank's count or scheme is not valid.</exception>
    <exception cref="MpiException">
      The memory cannot be had, another rank's arguments were refused, or the ranks disagree on the type or the scheme.
    </exception>
    <include file="SharedDocs.xml" path="(//oneSided|//together)/*"/>
  </newWindow>
  <window>
    <exception cref="ObjectDisposedException">The window has been disposed of.</exception>
  </window>
  <windowRank>
    <exception cref="ArgumentOutOfRangeException">The window has no such rank.</exception>
    <include file="SharedDocs.xml" path="//window/*"/>
  </windowRank>
  <windowWait>
    <exception cref="CommunicatorRevokedException">
      A member has died, and the communicator that made the window has been revoked.
    </exception>
  </windowWait>
  <access>
    <param name="rank">The rank whose part of the window is accessed. It may be this rank.</param>
    <param name="offset">The index of the first element in that rank's part.</param>
    <exception cref="ArgumentOutOfRangeException">There is no such rank, or the elements lie outside its part.</exception>
    <exception cref="InvalidOperationException">
      No epoch is open on that rank. Call <c>Lock</c>, <c>LockAll</c>, <c>Fence</c> or <c>Start</c> first.
    </exception>
    <exception cref="RankFailedException">That rank has died.</exception>
    <include file="SharedDocs.xml" path="//window/*"/>
    <remarks>
      The other rank makes no matching call. A change is sure to have taken effect only after a flush, or at the end of the epoch. The
      forms named <c>Start…</c> and <c>…Async</c> do not wait. Leave their buffers alone until the request or the task has ended.
    </remarks>
  </access>
  <atomic>
    <exception cref="NotSupportedException">An element has more than 1,024 bytes.</exception>
    <include file="SharedDocs.xml" path="//access/*"/>
  </atomic>
  <update>
    <param name="op">How an element and the new value are combined.</param>
    <exception cref="ArgumentException">The operation is not defined for this type.</exception>
    <include file="SharedDocs.xml" path="//atomic/*"/>
  </update>
  <exchanged>
    <param name="value">The value to store.</param>
    <param name="comparand">The value that the element must hold. The two are compared bit by bit.</param>
    <include file="SharedDocs.xml" path="//atomic/*"/>
  </exchanged>
  <outcome>
    <param name="result">Gets the earlier value in its first element.</param>
    <returns>A request, which must be waited for before the result is read.</returns>
    <exception cref="ArgumentException">The result is empty.</exception>
  </outcome>
  <fileErrors>
    <exception cref="IOException">The file system reports an error. The message names the path and the rank.</exception>
    <exception cref="UnauthorizedAccessException">The access is not permitted.</exception>
  </fileErrors>
  <file>
    <exception cref="ObjectDisposedException">The file has been disposed of.</exception>
    <include file="SharedDocs.xml" path="//fileErrors/*"/>
  </file>
  <alone>
    <remarks>
      The form whose name ends in <c>Async</c> does the work on the thread pool. Leave its buffer alone until the task has ended.
    </remarks>
    <include file="SharedDocs.xml" path="//file/*"/>
  </alone>
  <fileTogether>
    <remarks>
      Every rank that opened the file must make this call, in the same order as the file's other collective calls. One rank's error is
      thrown on all of them. The form whose name ends in <c>Async</c> returns a task. Leave its buffer alone until that task has
      ended.
    </remarks>
    <exception cref="RankFailedException">A rank that the call needs has died or has left the job.</exception>
    <exception cref="MpiException">The ranks disagree on the call.</exception>
    <include file="SharedDocs.xml" path="//file/*"/>
  </fileTogether>
  <path>
    <param name="path">The path of the file. It must lead to the same file on every rank.</param>
    <include file="SharedDocs.xml" path="(//fileErrors|//oneSided|//collective)/*"/>
  </path>
  <written>
    <param name="data">The elements to write.</param>
    <param name="offset">Where in the file the first element goes, in bytes.</param>
    <exception cref="ArgumentException">The offset is negative.</exception>
  </written>
  <read>
    <param name="buffer">Where the elements go.</param>
    <param name="offset">Where in the file the first element is, in bytes.</param>
    <exception cref="ArgumentException">The offset is negative, or a view lists an element twice.</exception>
    <include file="SharedDocs.xml" path="//readCount/*"/>
  </read>
  <readCount>
    <returns>The number of elements that were read. It is less than was asked for if the file ends first.</returns>
  </readCount>
  <block>
    <param name="block">This rank's block, which has as many dimensions as the whole array. It may be empty.</param>
    <param name="start">The index in the whole array at which the block begins, for each dimension.</param>
  </block>
  <shape>
    <param name="shape">The length of the whole array in each dimension.</param>
  </shape>
  <fileBlock>
    <param name="offset">Where in the file the whole array begins, in bytes. Its last dimension varies fastest.</param>
    <exception cref="ArgumentException">The offset is negative, or the block does not lie in the array.</exception>
    <include file="SharedDocs.xml" path="(//block|//shape)/*"/>
  </fileBlock>
  <requests>
    <param name="requests">The requests. Each one that the call finishes is replaced by an empty one, and empty ones are skipped.</param>
    <include file="SharedDocs.xml" path="//request/*"/>
  </requests>
  <request>
    <exception cref="MpiException">An operation has failed. The exception is the one that its blocking form would have thrown.</exception>
    <exception cref="InvalidOperationException">A request has already been finished, or another caller is waiting for it.</exception>
  </request>
  <indices>
    <param name="indices">Gets the indices of the finished requests. It must be at least as long as the list of requests.</param>
    <exception cref="ArgumentOutOfRangeException">A span for the results is shorter than the list of requests.</exception>
    <include file="SharedDocs.xml" path="//requests/*"/>
  </indices>
  <spawn>
    <returns>A handle with which to wait for the fiber.</returns>
    <exception cref="ArgumentNullException">The body is null.</exception>
    <exception cref="ObjectDisposedException">The scheduler has been disposed of.</exception>
  </spawn>
  <blockingBody>
    <param name="body">What the fiber does. It must not be <c>async</c>.</param>
    <param name="kind">How the fiber gets a stack. <see cref="FiberKind.SchedulerCreation"/> suits most bodies.</param>
    <exception cref="InvalidOperationException">The kind is <see cref="FiberKind.Full"/>, and no stack is left.</exception>
    <include file="SharedDocs.xml" path="//spawn/*"/>
  </blockingBody>
  <otherGroup>
    <param name="other">The other group.</param>
    <exception cref="ArgumentNullException">The other group is null.</exception>
  </otherGroup>
  <groupRanks>
    <param name="ranks">Ranks of this group, each from 0 to its size minus one.</param>
    <exception cref="ArgumentOutOfRangeException">The group has no such rank.</exception>
    <exception cref="ArgumentException">A rank is named twice.</exception>
  </groupRanks>
</docs>
