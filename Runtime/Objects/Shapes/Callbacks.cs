using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.Serialization;

namespace Weft.Runtime.Objects.Shapes;

/// <summary>The methods that a program's type wants called around its journey. Those of base classes run first.</summary>
[RequiresUnreferencedCode(ObjectCodec.NeedsReflection)]
[RequiresDynamicCode(ObjectCodec.NeedsReflection)]
internal sealed record Callbacks(
    MethodInfo[] Serializing,
    MethodInfo[] Serialized,
    MethodInfo[] Deserializing,
    MethodInfo[] Deserialized,
    bool IsToldLast)
{
#pragma warning disable SYSLIB0050 // What BinaryFormatter passes.
    public static StreamingContext Context => new(StreamingContextStates.All);
#pragma warning restore SYSLIB0050

    /// <summary>Null when there are none.</summary>
    /// <param name="type">The run-time type.</param>
    /// <param name="hasEntries">Whether its base classes read themselves from entries, and so need their callbacks too.</param>
    public static Callbacks? Of(Type type, bool hasEntries)
    {
        if (type.IsArray || Eligibility.IsFramework(type)) return null;
        MethodInfo[] methods =
        [
            .. from level in Fields.Lineage(type).Reverse()
               where hasEntries || !Eligibility.IsFramework(level)
               from method in level.GetMethods(Fields.Declared)
               where method.GetParameters() is [{ ParameterType: var only }] && only == typeof(StreamingContext)
               select method,
        ];
        MethodInfo[] Marked(Type mark) => Array.FindAll(methods, method => method.IsDefined(mark));

        bool isToldLast = type.IsAssignableTo(typeof(IDeserializationCallback))
            && (hasEntries || !Eligibility.IsFramework(type.GetInterfaceMap(typeof(IDeserializationCallback)).TargetMethods[0].DeclaringType!));
        var found = new Callbacks(
            Marked(typeof(OnSerializingAttribute)),
            Marked(typeof(OnSerializedAttribute)),
            Marked(typeof(OnDeserializingAttribute)),
            Marked(typeof(OnDeserializedAttribute)),
            isToldLast);
        return found is { Serializing: [], Serialized: [], Deserializing: [], Deserialized: [], IsToldLast: false }
            ? null
            : found;
    }

    public static void Run(MethodInfo[] methods, object target)
    {
        foreach (MethodInfo method in methods) method.Invoke(target, BindingFlags.DoNotWrapExceptions, null, [Context], null);
    }
}
