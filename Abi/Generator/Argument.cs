using Microsoft.CodeAnalysis;

namespace Weft.Abi.Generator;

/// <summary>How one parameter of an exported method crosses from C. <c>ExportAttribute</c> lists the rules.</summary>
internal sealed class Argument
{
    public Argument(IParameterSymbol parameter, bool isLarge, bool isTypeOfBuffer)
    {
        ITypeSymbol type = parameter.Type;
        string name = $"@{parameter.Name}", local = $"_{parameter.Name}_";
        (string native, string incoming, string outgoing) = ConversionOf(type, parameter.Name, isLarge);
        bool isOwner = type.AllInterfaces.Any(face => face.Name == "IErrorOwner");
        if (parameter.RefKind == RefKind.None)
        {
            bool mayBeNull = type.NullableAnnotation == NullableAnnotation.Annotated;
            Declaration = $"{native} {name}";
            string finder = mayBeNull ? ".OrNull(" : isTypeOfBuffer ? ".OfBuffer(" : ".Of(";
            Passed = Apply(incoming.Replace(".Of(", finder), name);
            Owner = isOwner ? $"{NameOf(type)}.Find({name})" : null;
            return;
        }

        bool isOut = parameter.RefKind == RefKind.Out;
        string keyword = isOut ? "out" : "ref";
        Declaration = $"{native}* {name}";
        Before = $"if ({name} == null) throw Errors.NullArgument(\"{parameter.Name}\"); ";
        if (incoming == "$")
        {
            Passed = $"{keyword} *{name}";
            return;
        }

        Before += $"{NameOf(type)} {local}{(isOut ? "" : $" = {Apply(incoming, $"*{name}")}")}; ";
        Passed = $"{keyword} {local}";
        After = $"*{name} = {Apply(outgoing, local)}; ";
        Owner = isOwner && !isOut ? $"{name} == null ? null : {NameOf(type)}.Find(*{name})" : null;
    }

    public string Declaration { get; }

    public string Before { get; } = "";

    public string Passed { get; }

    public string After { get; } = "";

    /// <summary>Finds the object whose error handler is told, if this argument names one.</summary>
    public string? Owner { get; }

    private static string Apply(string conversion, string value) => conversion.Replace("$", value);

    private static string NameOf(ITypeSymbol type) => type.WithNullableAnnotation(NullableAnnotation.None).ToDisplayString();

    /// <summary>The type in C, and the two conversions, in which "$" stands for the value.</summary>
    private static (string Native, string Incoming, string Outgoing) ConversionOf(ITypeSymbol type, string name, bool isLarge) => type switch
    {
        { SpecialType: SpecialType.System_Boolean } => ("int", "$ != 0", "$ ? 1 : 0"),
        { SpecialType: SpecialType.System_String } => ("byte*", $"CText.Of($, \"{name}\")", ""),
        { Name: "Count" } => isLarge ? ("long", "Count.Of($)", "$.Value") : ("int", "Count.Of($)", "$.Narrowed"),
        { Name: "Number" } => (isLarge ? "long" : "int", "$", ""),
        { Name: "Numbers" } => (isLarge ? "long*" : "int*", "$", ""),
        { Name: "MpiFile" } => ("nint", $"{NameOf(type)}.Of($)", $"$?.Handle ?? {NameOf(type)}.Null"),
        { TypeKind: TypeKind.Class } => ("int", $"{NameOf(type)}.Of($)", $"$?.Handle ?? {NameOf(type)}.Null"),
        _ => (type.ToDisplayString(), "$", "$"),
    };
}
