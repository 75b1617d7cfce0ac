using FirstPassage.Formulas;
using FirstPassage.Problems;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>A problem as bytes, with its constants already folded, so that every processor samples the very same formulas.</summary>
internal static class ProblemFormat
{
    /// <summary>A digest of the process and its boundaries. Names, comments and unused parameters do not count.</summary>
    public static Digest Fingerprint(Problem problem) => new Expr(
        Op.Add, 0, null, [problem.Dimension, problem.Noises, problem.Absorbers.Length, problem.StartTime, .. problem.Start.Select(x => (Expr)x), .. problem.Formulas]).Hash;

    public static void Write(BinaryWriter writer, ExprFormat formulas, Problem problem)
    {
        var parts = problem.Parts;
        writer.WriteList(parts.Variables, writer.Write);
        formulas.Write(writer, parts.Drift);
        writer.WriteList(parts.Diffusion, row => formulas.Write(writer, row));
        writer.WriteDoubles(parts.Start);
        formulas.Write(writer, parts.Absorbers);
        formulas.Write(writer, parts.Walls);
        formulas.Write(writer, parts.AbsorbAt);
        formulas.Write(writer, parts.ReflectAt is { } wall ? [wall] : []);
        writer.Write(parts.StartTime);
        writer.Write((byte)parts.Calculus);
        writer.WriteList([.. parts.Symbols.Entries], entry =>
        {
            writer.Write(entry.Key);
            formulas.WritePayload(writer, entry.Value is double value ? new[] { value } : entry.Value);
        });
        writer.WriteDiagnostics(parts.Notes);
        writer.Write(parts.AbsorbKey);
        writer.Write(parts.TimeName);
    }

    public static Problem Read(BinaryReader reader, ExprFormat formulas) => Problem.Build(
        new ProblemParts(reader.ReadList(reader.ReadString), formulas.Read(reader), reader.ReadList(() => formulas.Read(reader)), reader.ReadDoubles())
        {
            Absorbers = formulas.Read(reader),
            Walls = formulas.Read(reader),
            AbsorbAt = formulas.Read(reader),
            ReflectAt = formulas.Read(reader).SingleOrDefault(),
            StartTime = reader.ReadDouble(),
            Calculus = (Calculus)reader.ReadByte(),
            Symbols = reader.ReadList(() => (Name: reader.ReadString(), Value: formulas.ReadPayload(reader))).Aggregate(
                Symbols.Empty, (known, entry) => entry.Value is Table table ? known.With(entry.Name, table) : known.With(entry.Name, ((double[])entry.Value)[0])),
            Notes = reader.ReadDiagnostics(),
            AbsorbKey = reader.ReadString(),
            TimeName = reader.ReadString(),
        });
}
