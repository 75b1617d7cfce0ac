namespace FirstPassage.Formulas;

/// <summary>
/// Turns text into a formula by recursive descent. The grammar is seven rules, and a parser library would add to every
/// start-up and leave the wording of errors to us all the same.
/// </summary>
internal sealed class Parser
{
    // These keep a formula's compilation short, and its recursion well within the stack.
    public const int MaxLength = 100_000, MaxNesting = 200;

    // How many known names and functions a message lists.
    private const int NamesListed = 12, FunctionsListed = 40;

    private readonly Scanner scanner;
    private readonly Symbols symbols;
    private readonly string[] variables;
    private readonly bool allowTime;
    private readonly HashSet<Expr> conditions = [];
    private int depth;

    private Parser(Scanner scanner, Symbols symbols, string[] variables, bool allowTime)
    {
        (this.scanner, this.symbols, this.allowTime) = (scanner, symbols, allowTime);
        this.variables = Array.ConvertAll(variables, Names.Spell);
    }

    /// <summary>
    /// Parses a formula in which <c>variables[i]</c> is <see cref="Expr.Variable"/> i. Errors carry the key.
    /// </summary>
    public static Expr Parse(string text, Symbols symbols, string[] variables, string key, bool allowTime = true)
    {
        if (text.Length > MaxLength)
        {
            throw new InputException(
                $"{key} is {text.Length} characters long, and the limit is {MaxLength}. Put the function in a table.",
                key);
        }

        var parser = new Parser(new(text, key), symbols, variables, allowTime);
        var formula = parser.Either();
        if (parser.scanner.Next is not null)
        {
            throw parser.Unexpected();
        }

        return !Expr.InOrder([formula]).Exists(IsNotFinite) ? formula : throw new InputException(
            $"{key} = {Words.Quote(text)} is not finite. Look for a division by 0, an overflow, "
            + "the root or log of a negative number, or a table used outside its range.",
            key);
    }

    /// <summary>Parses a formula that has no variables.</summary>
    public static double ParseNumber(string text, Symbols symbols, string key) =>
        Parse(text, symbols, [], key, allowTime: false).Value;

    /// <summary>
    /// Parses a condition into a function that is positive where it fails and negative where it holds.
    /// </summary>
    public static Expr ParseSurface(string text, Symbols symbols, string[] variables, string key)
    {
        return Margin(Parse(text, symbols, variables, key), 0);

        Expr Margin(Expr condition, int level)
        {
            Expr Side(int argument) => Margin(condition.Arguments[argument], level + 1);
            return condition.Op switch
            {
                Op.Less or Op.LessOrEqual => condition.Arguments[0] - condition.Arguments[1],
                Op.Min when level < MaxNesting => Expr.Max(Side(0), Side(1)),
                Op.Max when level < MaxNesting => Expr.Min(Side(0), Side(1)),
                _ => throw new InputException(
                    $"{key} = {Words.Quote(text)} is not a condition on the variables. "
                    + $"Write an inequality, such as \"{variables[0]} <= 0\".",
                    key),
            };
        }
    }

    private static bool IsNotFinite(Expr node) =>
        !double.IsFinite(node.Value) || (node.Op == Op.Divide && node.Arguments[1].IsZero);

    private Expr Truth(Expr e) =>
        e.Op is Op.Less or Op.LessOrEqual or Op.Equal || conditions.Contains(e) ? e : Expr.If(e, 1, 0);

    private Expr Join(Func<Expr, Expr, Expr> rule, Expr a, Expr b)
    {
        var joined = rule(Truth(a), Truth(b));
        conditions.Add(joined);
        return joined;
    }

    private Expr Either()
    {
        var result = Both();
        while (scanner.Take("or") || scanner.Take("||"))
        {
            result = Join(Expr.Max, result, Both());
        }

        return result;
    }

    private Expr Both()
    {
        var result = Comparison();
        while (scanner.Take("and") || scanner.Take("&&"))
        {
            result = Join(Expr.Min, result, Comparison());
        }

        return result;
    }

    // A chain such as 0 < x < 1 means what it does on paper.
    private Expr Comparison()
    {
        var left = Sum();
        Expr? all = null;
        while (Array.Find(["<=", "≤", ">=", "≥", "==", "!=", "<", ">"], scanner.Take) is { } sign)
        {
            var right = Sum();
            var holds = sign switch
            {
                "<=" or "≤" => Expr.LessOrEqual(left, right),
                ">=" or "≥" => Expr.LessOrEqual(right, left),
                "==" => Expr.Equal(left, right),
                "!=" => Expr.Equal(Expr.Equal(left, right), 0),
                "<" => Expr.Less(left, right),
                _ => Expr.Less(right, left),
            };
            (all, left) = (all is null ? holds : Join(Expr.Min, all, holds), right);
        }

        return all ?? left;
    }

    private Expr Sum()
    {
        var result = Product();
        while (scanner.Next is '+' or '-')
        {
            result = scanner.Take("-") ? result - Product() : result + Product();
        }

        return result;
    }

    private Expr Product()
    {
        var result = Signed();
        while (Array.Find(["*", "/"], scanner.Take) is { } sign)
        {
            result = sign == "*" ? result * Signed() : result / Signed();
        }

        return result;
    }

    private Expr Signed()
    {
        if (++depth > MaxNesting)
        {
            throw scanner.Error(
                scanner.Position,
                $"the formula nests more than {MaxNesting} levels deep. Write it flatter, or put it in a table");
        }

        var result = scanner.Take("-") ? -Signed() : scanner.Take("+") ? Signed() : Raised();
        depth--;
        return result;
    }

    private Expr Raised()
    {
        var result = Atom();
        return scanner.Take("^") || scanner.Take("**") ? Expr.Power(result, Signed())
            : scanner.Take("²") ? Expr.Power(result, 2)
            : scanner.Take("³") ? Expr.Power(result, 3)
            : result;
    }

    private Expr Atom()
    {
        var start = scanner.Position;
        if (scanner.TakeNumber() is { } number)
        {
            return number;
        }

        if (scanner.TakeName() is { } name)
        {
            return scanner.Take("(") ? Call(name, start) : Value(name, start);
        }

        if (!scanner.Take("("))
        {
            throw scanner.Error(start, scanner.Next is { } found
                ? $"found {Words.Quote($"{found}")} where a value belongs. Put a number, a name or a bracket there"
                : "the formula ends where a value belongs. Complete it");
        }

        var inner = Either();
        return scanner.Take(")") ? inner : throw Unexpected();
    }

    private Expr Value(string name, int start)
    {
        var spelt = Names.Spell(name);
        return Array.IndexOf(variables, spelt) is >= 0 and var index ? Expr.Variable(index)
            : symbols.Find(name) is double value ? value
            : spelt == "pi" ? Math.PI
            : spelt == "t" && allowTime ? Expr.Time
            : throw scanner.Error(start, WhyUnknown(name));
    }

    private IEnumerable<string> Defined<T>() =>
        symbols.Entries.Where(entry => entry.Value is T).Select(entry => entry.Key);

    private string WhyUnknown(string name)
    {
        string[] known = [.. variables, .. Defined<double>(), "pi"];
        string[] time = allowTime ? ["t"] : [];
        var isFunction = symbols.Find(name) is Table || Functions.Names.Contains(name);
        var near = Words.Nearest(Names.Spell(name), [.. known, .. time]);
        var listed = string.Join(", ", known.Take(NamesListed).Concat(time));
        return isFunction ? $"{name} is a function. Write {Functions.Usage(name)}"
            : name == "t" ? "this value cannot depend on t. Remove t"
            : name.ToUpperInvariant() is "NAN" or "INF" or "INFINITY" ? $"{name} is not finite. Give a finite number"
            : near is not null ? $"the name {name} is unknown. Did you mean {near}?"
            : $"the name {Words.Quote(name)} is unknown. Define it as a parameter, or use {listed}";
    }

    private string WhyNoFunction(string name)
    {
        string[] known = [.. Defined<Table>(), .. Functions.Names];
        var isValue = symbols.Find(name) is double || variables.Contains(Names.Spell(name));
        return isValue ? $"{name} is not a function. To multiply, write {name} * (...)"
            : Words.Nearest(name, known) is { } near ? $"the function {name} is unknown. Did you mean {near}?"
            : $"the function {Words.Quote(name)} is unknown. Use {string.Join(", ", known.Take(FunctionsListed))}";
    }

    private Expr Call(string name, int start)
    {
        var arguments = new List<Expr>();
        var decimalComma = false;
        do
        {
            arguments.Add(Either());
            decimalComma |= scanner.AtDecimalComma;
        }
        while (scanner.Take(","));
        if (!scanner.Take(")"))
        {
            throw Unexpected();
        }

        var table = symbols.Find(name) as Table;
        var builtIn = Array.Find(Functions.Names, known => known.Equals(name, StringComparison.OrdinalIgnoreCase));
        if (table is null && builtIn is null)
        {
            throw scanner.Error(start, WhyNoFunction(name));
        }

        // min(x, 0,5) would otherwise pass as the least of three numbers.
        var result = table is not null ? (arguments.Count == 1 ? table.Apply(arguments[0]) : null)
            : decimalComma && arguments.Count > 2 && builtIn != "if" ? null
            : Functions.Apply(builtIn!, [.. arguments]);
        var usage = Functions.Usage(builtIn ?? name) + (decimalComma ? ", with a point for decimals" : "");
        return result ?? throw scanner.Error(start, $"{name} is given {arguments.Count} arguments. Write {usage}");
    }

    private InputException Unexpected() => scanner.Error(scanner.Position, scanner.Next switch
    {
        null => "a bracket is left open. Close it",
        ')' => "this bracket was never opened. Remove it",
        ',' when scanner.AtDecimalComma => "a comma separates arguments in a formula. Write decimals with a point",
        '=' => "a single = compares nothing. Write <=, >= or ==",
        { } c when Names.Continues(c) || c == '(' => "an operator is missing. To multiply, write *",
        { } c => $"{Words.Quote(c.ToString())} has no meaning in a formula. Use + - * / ^, comparisons and functions",
    });
}
