using System.Reflection;
using System.Reflection.Emit;

namespace FirstPassage.Formulas;

/// <summary>
/// Tells from a C# function's compiled body whether it ignores its last argument. Trying a few values could not tell,
/// since a function may differ only during a brief pulse.
/// </summary>
internal static class DelegateUse
{
    private static readonly Dictionary<short, OpCode> Codes = typeof(OpCodes)
        .GetFields(BindingFlags.Public | BindingFlags.Static)
        .Select(field => (OpCode)field.GetValue(null)!)
        .ToDictionary(code => code.Value);

    /// <summary>True only if it is certain.</summary>
    public static bool IgnoresLastArgument(Delegate function)
    {
        // Code that was emitted at run time has no declaring type, and does not show its body.
        var method = function.Method;
        if (!function.HasSingleTarget || method.DeclaringType is null
            || method.GetMethodBody()?.GetILAsByteArray() is not { } body)
        {
            return false;
        }

        var last = method.GetParameters().Length - (method.IsStatic ? 1 : 0);
        for (var at = 0; at < body.Length;)
        {
            var code = Codes[body[at] == OpCodes.Prefix1.Value ? (short)((body[at] << 8) | body[at + 1]) : body[at]];
            at += code.Size;
            if (code == OpCodes.Jmp || ArgumentRead(code, body.AsSpan(at)) == last)
            {
                return false;
            }

            at += OperandSize(code, body.AsSpan(at));
        }

        return true;
    }

    private static int? ArgumentRead(OpCode code, ReadOnlySpan<byte> operand) =>
        code.Value >= OpCodes.Ldarg_0.Value && code.Value <= OpCodes.Ldarg_3.Value ? code.Value - OpCodes.Ldarg_0.Value
        : code == OpCodes.Ldarg_S || code == OpCodes.Ldarga_S ? operand[0]
        : code == OpCodes.Ldarg || code == OpCodes.Ldarga ? BitConverter.ToUInt16(operand)
        : null;

    private static int OperandSize(OpCode code, ReadOnlySpan<byte> operand) => code.OperandType switch
    {
        OperandType.InlineNone => 0,
        OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
        OperandType.InlineVar => 2,
        OperandType.InlineI8 or OperandType.InlineR => 8,
        OperandType.InlineSwitch => 4 * (1 + BitConverter.ToInt32(operand)),
        _ => 4,
    };
}
